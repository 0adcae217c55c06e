/** The base of the events on the `EventBus`. `address` is the client's, inside a request. */
export abstract class AuthEvent {
  constructor(readonly address: string | undefined) {}
}

export class LoginEvent extends AuthEvent {
  constructor(
    readonly userId: string,
    readonly remembered: boolean,
    address?: string,
  ) {
    super(address);
  }
}

/** It leaves out the identifier as typed, since people type their password there by mistake. */
export class LoginFailedEvent extends AuthEvent {
  constructor(
    readonly reason: 'unknown-user' | 'wrong-password' | 'throttled',
    readonly userId: string | undefined,
    address?: string,
  ) {
    super(address);
  }
}

export class LogoutEvent extends AuthEvent {
  constructor(
    readonly userId: string,
    address?: string,
  ) {
    super(address);
  }
}

/** Emitted once the change is committed. */
export class PasswordChangedEvent extends AuthEvent {
  constructor(
    readonly userId: string,
    address?: string,
  ) {
    super(address);
  }
}

/** A user's first factor was right. `LoginEvent` follows only if the second one is too. */
export class SecondFactorRequiredEvent extends AuthEvent {
  constructor(
    readonly userId: string,
    address?: string,
  ) {
    super(address);
  }
}
