import { Injectable } from '@nestjs/common';
import { SignInExpiredError } from '../second-factor/errors.js';
import type { LoginOptions } from '../sign-in/authenticator.js';
import { SessionSignIn } from '../sign-in/session-sign-in.js';
import { SignInGate } from '../sign-in/sign-in-gate.js';
import type { Visit } from '../sign-in/visit.js';
import { Visits } from '../sign-in/visits.js';
import type { User } from '../users/user.js';
import { userIdOf, Users } from '../users/users.js';
import type { PasskeyCreationOptions, PasskeyRequestOptions } from './browser-options.js';
import { InvalidPasskeyNameError } from './errors.js';
import { PasskeyAssertion } from './passkey-assertion.js';
import { PasskeyFactor } from './passkey-factor.js';
import { PasskeyRecords } from './passkey-records.js';
import { PasskeyRegistration, type RegisteredPasskey } from './passkey-registration.js';
import { describePasskey, type Passkey } from './passkey.js';

const MAX_NAME_LENGTH = 100;

/** Passkeys, to sign in and as a second factor. An `answer` is the browser's `credential.toJSON()`. */
@Injectable()
export class Passkeys<AppUser extends User = User> {
  /** @internal */
  constructor(
    private readonly factor: PasskeyFactor,
    private readonly records: PasskeyRecords,
    private readonly registration: PasskeyRegistration,
    private readonly assertion: PasskeyAssertion,
    private readonly sessions: SessionSignIn,
    private readonly gate: SignInGate,
    private readonly visits: Visits,
    private readonly users: Users,
  ) {}

  /** What the browser needs to make a passkey. Default `displayName`: the user's identifier. */
  async registrationOptions(
    user: Pick<User, 'id'>,
    options: { displayName?: string } = {},
  ): Promise<PasskeyCreationOptions> {
    const visit = this.#visit('registrationOptions');
    const stored = await this.users.reload(user);
    return this.registration.begin(visit, stored, options.displayName ?? stored.identifier);
  }

  /** Stores the passkey that the browser made. Throws `InvalidPasskeyError`, a 400. */
  async register(
    user: Pick<User, 'id'>,
    answer: unknown,
    options: { name?: string } = {},
  ): Promise<RegisteredPasskey> {
    const name = checkedName(options.name ?? '');
    return this.registration.finish(this.#visit('register'), userIdOf(user.id), answer, name);
  }

  /** What the browser needs to sign in with a passkey alone. It names no user. */
  async signInOptions(): Promise<PasskeyRequestOptions> {
    return this.assertion.begin(this.#visit('signInOptions'));
  }

  /** Signs the passkey's user in, with no further step. Throws `InvalidPasskeyError`, a 401. */
  async signIn(answer: unknown, options: Pick<LoginOptions, 'remember'> = {}): Promise<AppUser> {
    const user = await this.verify(answer);
    await this.sessions.finish(this.#visit('signIn'), user, options.remember);
    return user;
  }

  /** Checks an answer as `signIn` does, but signs nobody in: to issue a token instead. */
  async verify(answer: unknown): Promise<AppUser> {
    const user = await this.assertion.finish(this.#visit('verify'), answer);
    this.gate.pass(user.id);
    return user as AppUser;
  }

  /** What the browser needs for the second step of the sign-in that waits in it. */
  async secondFactorOptions(): Promise<PasskeyRequestOptions> {
    const visit = this.#visit('secondFactorOptions');
    return this.assertion.begin(visit, (await this.#waiting(visit)).user);
  }

  /** Finishes that sign-in. Throws a 401 otherwise. */
  async completeSecondFactor(answer: unknown): Promise<AppUser> {
    const visit = this.#visit('completeSecondFactor');
    const { user, remember } = await this.#waiting(visit);
    await this.assertion.finish(visit, answer, user);
    await this.sessions.finish(visit, user, remember);
    return user as AppUser;
  }

  /** The oldest first. */
  async list(user: Pick<User, 'id'>): Promise<Passkey[]> {
    await this.factor.webauthn();
    return (await this.records.list(user.id)).map(describePasskey);
  }

  /** False when this user has no passkey with that id. */
  async rename(user: Pick<User, 'id'>, id: string, name: string): Promise<boolean> {
    await this.factor.webauthn();
    const passkey = await this.records.findOwn(user.id, id);
    if (passkey) await this.records.rename(passkey, checkedName(name));
    return passkey !== undefined;
  }

  /** False when this user has no passkey with that id. */
  async remove(user: Pick<User, 'id'>, id: string): Promise<boolean> {
    await this.factor.webauthn();
    const passkey = await this.records.findOwn(user.id, id);
    return passkey !== undefined && this.factor.remove(passkey);
  }

  /** For a password reset: each passkey signs in alone again only once it has passed a second step. */
  async suspendSignIn(user: Pick<User, 'id'>): Promise<void> {
    await this.factor.webauthn();
    for (const passkey of await this.records.list(user.id))
      await this.records.setSuspended(passkey, true);
  }

  #visit(method: string): Visit {
    return this.visits.required(method, Passkeys.name);
  }

  async #waiting(visit: Visit): Promise<{ user: User; remember: boolean }> {
    const waiting = await this.sessions.waiting(visit);
    if (waiting) return waiting;
    throw new SignInExpiredError();
  }
}

function checkedName(name: unknown): string {
  const isLine = typeof name === 'string' && !/[\p{Control}\p{Surrogate}]/u.test(name);
  if (isLine && name.length <= MAX_NAME_LENGTH) return name.trim();
  throw new InvalidPasskeyNameError(MAX_NAME_LENGTH);
}
