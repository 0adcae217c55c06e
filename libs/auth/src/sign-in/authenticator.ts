import { Injectable } from '@nestjs/common';
import { ContextKey, RequestContext } from 'nestjs-rookery/core';
import { encodeAddress, isLocalAddress } from '#core';
import {
  InvalidCredentialsError,
  SecondFactorRequiredError,
  UnauthenticatedError,
} from '../errors.js';
import { LogoutEvent } from '../events.js';
import { JwtFeature } from '../jwt/jwt-feature.js';
import { RETURN_ADDRESS } from '../session/session-fields.js';
import type { ApiToken } from '../tokens/api-token.js';
import type { User } from '../users/user.js';
import { Users } from '../users/users.js';
import { Announcer } from './announcer.js';
import { Credentials } from './credentials.js';
import { PasswordChange } from './password-change.js';
import { SessionSignIn } from './session-sign-in.js';
import { SignInGate } from './sign-in-gate.js';
import { Visits } from './visits.js';

export interface LoginOptions {
  /** Keeps the user signed in for `session.rememberFor`, across browser restarts. Default: false. */
  remember?: boolean;
  /** A TOTP or recovery code, to pass both steps at once. Ignored if the user needs none. */
  code?: string;
}

const JOB_USER = new ContextKey<{ id: string; user: Promise<User | undefined> }>('user');

/** Signs users in and out, and says who is signed in. Inject it as `Authenticator<YourUser>`. */
@Injectable()
export class Authenticator<AppUser extends User = User> {
  /** @internal */
  constructor(
    private readonly visits: Visits,
    private readonly users: Users,
    private readonly credentials: Credentials,
    private readonly passwordChange: PasswordChange,
    private readonly signIn: SessionSignIn,
    private readonly gate: SignInGate,
    private readonly jwt: JwtFeature,
    private readonly announcer: Announcer,
    private readonly context: RequestContext,
  ) {}

  /**
   * Signs in if the password is right, else gives undefined. Throws `TooManyAttemptsError`, and
   * `SecondFactorRequiredError` if a second step must follow.
   */
  async attempt(
    identifier: string,
    password: string,
    options: LoginOptions = {},
  ): Promise<AppUser | undefined> {
    const visit = this.visits.required('attempt');
    const verified = await this.credentials.verify(identifier, password, visit.address);
    if (verified) await this.signIn.begin(visit, verified, options);
    return verified?.user as AppUser | undefined;
  }

  /** Like `attempt`, but throws `InvalidCredentialsError`, a 401. */
  async attemptOrFail(
    identifier: string,
    password: string,
    options?: LoginOptions,
  ): Promise<AppUser> {
    const user = await this.attempt(identifier, password, options);
    if (!user) throw new InvalidCredentialsError();
    return user;
  }

  /**
   * Checks a password and a second factor as `attempt` does, but signs nobody in. Without `options`,
   * the user who is signed in needs no code.
   */
  async verifyCredentials(
    identifier: string,
    password: string,
    options?: Pick<LoginOptions, 'code'>,
  ): Promise<AppUser | undefined> {
    const visit = this.visits.current();
    const { user } = (await this.credentials.verify(identifier, password, visit?.address)) ?? {};
    if (!user) return undefined;
    const { methods } = await this.gate.ask(user.id, options?.code);
    if (methods.length === 0 || (!options && (await visit?.userId()) === user.id))
      return user as AppUser;
    throw new SecondFactorRequiredError(methods);
  }

  /** Signs a stored user in without a password, under a new session id. A second factor is still due. */
  async login(user: Pick<User, 'id'>, options: LoginOptions = {}): Promise<void> {
    const visit = this.visits.required('login');
    const stored = await this.users.reload(user);
    await this.signIn.begin(visit, { user: stored, hashes: [stored.passwordHash] }, options);
  }

  /** Ends the session with all that it holds, and the sign-in of the request's JWT. */
  async logout(): Promise<void> {
    const visit = this.visits.required('logout');
    for (const userId of new Set([await visit.signOut(), await this.jwt.signOut()])) {
      if (userId !== undefined)
        await this.announcer.announce('logout', new LogoutEvent(userId, visit.address));
    }
  }

  /** Makes `user` the user of this request alone, with no session: for a guard of your own. */
  authenticateAs(user: AppUser): void {
    this.visits.required('authenticateAs').identity = { user, isGiven: true };
  }

  /** Whether `getUser` finds somebody. */
  async isAuthenticated(): Promise<boolean> {
    return (await this.getUser()) !== undefined;
  }

  /** Looked up at most once a request. In a job, it is the user who caused the job. */
  getUser(): Promise<AppUser | undefined> {
    return (this.visits.current()?.user() ?? this.#jobUser()) as Promise<AppUser | undefined>;
  }

  /** Like `getUser`, but throws `UnauthenticatedError`, a 401. */
  async getUserOrFail(): Promise<AppUser> {
    const user = await this.getUser();
    if (!user) throw new UnauthenticatedError();
    return user;
  }

  /** The API token that `TokenGuard` accepted for this request, if it did. */
  getToken(): ApiToken | undefined {
    return this.visits.current()?.identity?.token;
  }

  /** Stores a new password and ends the user's other sessions and one-time tokens, in the unit of work. */
  changePassword(user: Pick<User, 'id'>, password: string): Promise<void> {
    return this.passwordChange.apply(user, password);
  }

  /** Remembers where to go after login. Anything but a path on this site is ignored. */
  async setReturnAddress(address: string | undefined): Promise<void> {
    const encoded = typeof address === 'string' ? encodeAddress(address) : undefined;
    if (!isLocalAddress(encoded)) return;
    await this.visits.current()?.session.write({ set: { [RETURN_ADDRESS]: encoded } });
  }

  /** Where the visitor was going when they were sent to sign in. It is given once. */
  async takeReturnAddress(fallback = '/'): Promise<string> {
    return (await this.visits.current()?.session.take(RETURN_ADDRESS)) ?? fallback;
  }

  #jobUser(): Promise<User | undefined> {
    const id = this.context.userId;
    if (id === undefined) return Promise.resolve(undefined);
    const known = this.context.get(JOB_USER);
    if (known?.id === id) return known.user;
    const user = this.users.byId(id);
    this.context.set(JOB_USER, { id, user });
    return user;
  }
}
