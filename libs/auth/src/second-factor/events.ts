import { AuthEvent } from '../events.js';

/** Somebody who knows the user's password, or has their session, sent a wrong code. */
export class SecondFactorFailedEvent extends AuthEvent {
  constructor(
    readonly userId: string,
    readonly reason: 'wrong-code' | 'throttled',
    address?: string,
  ) {
    super(address);
  }
}

/** Emitted once the change is committed. */
export class SecondFactorChangedEvent extends AuthEvent {
  constructor(
    readonly userId: string,
    readonly change:
      | 'totp-enabled'
      | 'totp-disabled'
      | 'passkey-added'
      | 'passkey-removed'
      | 'recovery-codes-renewed',
    address?: string,
  ) {
    super(address);
  }
}

export class RecoveryCodeUsedEvent extends AuthEvent {
  constructor(
    readonly userId: string,
    readonly remaining: number,
    address?: string,
  ) {
    super(address);
  }
}
