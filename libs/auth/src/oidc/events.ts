import { AuthEvent } from '../events.js';

/** Emitted once the link is committed. */
export class IdentityLinkedEvent extends AuthEvent {
  constructor(
    readonly userId: string,
    readonly issuer: string,
    readonly subject: string,
    address?: string,
  ) {
    super(address);
  }
}

/** Emitted once the removal is committed. */
export class IdentityUnlinkedEvent extends AuthEvent {
  constructor(
    readonly userId: string,
    readonly issuer: string,
    readonly subject: string,
    address?: string,
  ) {
    super(address);
  }
}

/** A callback has signed nobody in and linked nothing. `code` is that of the error. */
export class OidcLoginFailedEvent extends AuthEvent {
  constructor(
    readonly provider: string,
    readonly code: string,
    address?: string,
  ) {
    super(address);
  }
}
