import { AuthEvent } from '../events.js';

/** A client has exchanged its refresh token for a new pair. */
export class TokensRefreshedEvent extends AuthEvent {
  constructor(
    readonly userId: string,
    readonly familyId: string,
    address?: string,
  ) {
    super(address);
  }
}

/** An old refresh token came again, so somebody may have stolen it. Its family has been ended. */
export class RefreshTokenReusedEvent extends AuthEvent {
  constructor(
    readonly userId: string,
    readonly familyId: string,
    address?: string,
  ) {
    super(address);
  }
}
