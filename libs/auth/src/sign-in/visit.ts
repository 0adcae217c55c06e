import type { HttpExchange, RequestContext } from 'nestjs-rookery/core';
import { SocketExchange, type ProxyTrust } from '#core';
import type { StoredSession } from '../drivers/stores.js';
import { AuthUsageError } from '../errors.js';
import type { JwtClaims } from '../jwt/jwt.options.js';
import { RequestSession, type SessionServices } from '../session/request-session.js';
import {
  carriedFields,
  CLIENT_ADDRESS,
  fitsPassword,
  passwordField,
  PENDING,
  pendingSignIn,
  REMEMBERED,
  SIGNED_IN_AT,
  USER_AGENT,
  type PendingSignIn,
} from '../session/session-fields.js';
import type { SessionContents } from '../session/session-records.js';
import type { ApiToken } from '../tokens/api-token.js';
import type { User } from '../users/user.js';
import type { Users } from '../users/users.js';
import type { Recheck } from './recheck.js';

const MAX_USER_AGENT_LENGTH = 256;

type Hashes = readonly (string | null)[];

interface SignInTerms {
  readonly remember: boolean;
  readonly signedInAt: number | undefined;
  readonly recheck?: Recheck;
}

export interface VisitServices extends SessionServices {
  readonly users: Users;
  readonly context: RequestContext;
  readonly proxies: ProxyTrust;
}

/** Who makes a request, as far as anyone has asked. Without a user, it is known to be nobody. */
export interface Identity {
  readonly user: User | undefined;
  readonly token?: ApiToken;
  /** Those of the JWT that names the user. */
  readonly claims?: JwtClaims;
  /** The app's own code has named the user, so it is from no session and no token. */
  readonly isGiven?: true;
  /** Present for a `request.user`, which may keep its id anywhere, or have none. */
  readonly userId?: string;
  /** When the user signed in, if a token tells. In milliseconds since 1970. */
  readonly signedInAt?: number;
}

export function idOf(identity: Identity): string | undefined {
  return 'userId' in identity ? identity.userId : identity.user?.id;
}

/** One request's session and user. */
export class Visit {
  readonly session: RequestSession;
  /** The visits on which guards of single GraphQL fields are working, by their exchanges. */
  trials: WeakMap<object, Visit> | undefined;
  #identity: Identity | undefined;
  #sessionUser: Promise<User | undefined> | undefined;
  #foundId: string | undefined;
  #found: Promise<User | undefined> | undefined;
  #token: { secret: string; found: Promise<ApiToken | undefined> } | undefined;

  /** With `shared`, it has an identity of its own, and that visit's session and look-ups. */
  constructor(
    private readonly services: VisitServices,
    private readonly exchange: HttpExchange,
    startedAt: number,
    private readonly shared?: Visit,
  ) {
    const isActivity = !(exchange instanceof SocketExchange && exchange.isRecheck);
    this.session =
      shared?.session ?? new RequestSession(services, exchange.response, startedAt, isActivity);
  }

  get identity(): Identity | undefined {
    return this.#identity;
  }

  /** `undefined` goes back to asking the session when somebody wants to know. */
  set identity(identity: Identity | undefined) {
    this.#identity = identity;
    this.services.context.setUser(identity ? idOf(identity) : () => this.userId());
  }

  get address(): string | undefined {
    return this.services.proxies.clientAddress(this.exchange.request);
  }

  get userAgent(): string | undefined {
    return this.exchange.request.headers['user-agent']?.slice(0, MAX_USER_AGENT_LENGTH);
  }

  /** The user whom a guard has accepted, else the session's. */
  async user(): Promise<User | undefined> {
    if (this.#identity) return this.#identity.user;
    const user = await this.sessionUser();
    // A sign-in or a guard during the look-up is newer than its answer.
    if (user) this.identity ??= { user };
    return (this.#identity ??= { user }).user;
  }

  async userId(): Promise<string | undefined> {
    await this.user();
    return this.#identity && idOf(this.#identity);
  }

  sessionUser(): Promise<User | undefined> {
    return (this.#sessionUser ??= this.shared?.sessionUser() ?? this.#findSessionUser());
  }

  /** When the caller last showed all their factors. Undefined if nothing tells. */
  async signedInAt(): Promise<number | undefined> {
    const userId = await this.userId();
    if (this.#identity?.signedInAt !== undefined) return this.#identity.signedInAt;
    if (userId === undefined || (await this.sessionUser())?.id !== userId) return undefined;
    const time = (await this.session.read())?.data[SIGNED_IN_AT];
    return time === undefined ? undefined : Number(time);
  }

  /** Asks the provider once, whether a session, a token or both name the user. */
  findUser(id: string): Promise<User | undefined> {
    if (this.shared) return this.shared.findUser(id);
    if (this.#foundId !== id) this.#found = undefined;
    this.#foundId = id;
    return (this.#found ??= this.services.users.byId(id));
  }

  /** Asks the store once, however many fields a token has to open. */
  findToken(
    secret: string,
    tokens: { verify(secret: string): Promise<ApiToken | undefined> },
  ): Promise<ApiToken | undefined> {
    if (this.shared) return this.shared.findToken(secret, tokens);
    if (this.#token?.secret !== secret) this.#token = { secret, found: tokens.verify(secret) };
    return this.#token.found;
  }

  /** Whether a cookie can reach the client. */
  get canSignIn(): boolean {
    return !(this.exchange instanceof SocketExchange);
  }

  /** The new session is good while the user's password has one of `hashes`. */
  async signIn(user: User, hashes: Hashes, terms: SignInTerms): Promise<void> {
    const { remember, signedInAt, recheck } = terms;
    const { address, userAgent } = this;
    const data = {
      ...(remember && { [REMEMBERED]: '1' }),
      ...(signedInAt !== undefined && { [SIGNED_IN_AT]: String(signedInAt) }),
      ...(address && { [CLIENT_ADDRESS]: address }),
      ...(userAgent && { [USER_AGENT]: userAgent }),
    };
    await this.#renewFor(user.id, hashes, { userId: user.id, data }, recheck);
    this.#foundId = user.id;
    this.#found = Promise.resolve(user);
    this.#become(user);
  }

  /** Makes the visitor a guest, under a new session id, who may take the second step. */
  async awaitSecondStep(pending: PendingSignIn, hashes: Hashes): Promise<void> {
    const data = { [PENDING]: JSON.stringify(pending) };
    await this.#renewFor(pending.userId, hashes, { userId: undefined, data });
    this.#become(undefined);
  }

  /** Resolves with the id of the user who was signed in. */
  async signOut(): Promise<string | undefined> {
    let userId: string | undefined;
    await this.session.renew((old) => void (userId = old?.userId));
    this.#become(undefined);
    return userId;
  }

  async #renewFor(
    owner: string,
    hashes: Hashes,
    { userId, data }: SessionContents,
    recheck?: Recheck,
  ): Promise<void> {
    if (!this.canSignIn) {
      throw new AuthUsageError(
        'A socket cannot set the session cookie. Sign in over HTTP, then connect.',
      );
    }
    const next = (old: StoredSession | undefined): SessionContents => ({
      userId,
      data: {
        // What another user left in this browser is not for this one.
        ...(old &&
          (old.userId ?? pendingSignIn(old)?.userId ?? owner) === owner &&
          carriedFields(old)),
        ...Object.fromEntries(hashes.map((hash) => [passwordField(hash), '1'])),
        ...data,
      },
    });
    await this.session.renew(next, recheck);
  }

  #become(user: User | undefined): void {
    this.#sessionUser = Promise.resolve(user);
    this.identity = { user };
  }

  async #findSessionUser(): Promise<User | undefined> {
    const session = await this.session.read();
    if (session?.userId === undefined) return undefined;
    const user = await this.findUser(session.userId);
    return user && fitsPassword(session, user) ? user : undefined;
  }
}
