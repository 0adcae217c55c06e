import type { Type } from '@nestjs/common';
import type { Duration, Secret, Size } from 'nestjs-rookery/core';
import type { AuthStores } from './drivers/stores.js';
import type { GuardEntry } from './guards/guard.js';
import type { JwtOptions } from './jwt/jwt.options.js';
import type { OidcOptions } from './oidc/oidc.options.js';
import type { PasskeyOptions } from './passkeys/passkeys.options.js';
import type { PasswordOptions } from './password/password.js';
import type { SecondFactorOptions } from './second-factor/second-factor.options.js';
import type { TotpOptions } from './totp/totp.options.js';
import type { UserProvider } from './users/user.js';

export const AUTH_OPTIONS = Symbol('the options of AuthModule.forRoot()');

export interface AuthOptions {
  /** A class or an object. Default: what the app provides under the `UserProvider` token. */
  userProvider?: Type<UserProvider> | UserProvider;
  /** Signs cookies; 32 or more characters. Default: `APP_SECRET`. */
  secret?: string | Secret;
  /** Earlier secrets, whose signatures are accepted and whose TOTP secrets are read. Default: none. */
  previousSecrets?: readonly (string | Secret)[];
  /**
   * Where sessions and failed logins are kept. Default: Redis with `RedisModule`, else the database
   * with `SqlModule` or `DatabaseModule`, else memory. Tokens go to the database if there is one,
   * except with `'memory'`.
   */
  store?: 'memory' | 'database' | 'redis';
  /** Stores of your own, each in place of the one that `store` selects. */
  stores?: Partial<AuthStores>;
  /** Where the Redis stores keep their keys. */
  redis?: {
    /** The name of one of `RedisModule`'s connections. Default: its default one. */
    connection?: string;
    /** Starts every key. Default: `APP_NAME` and `:auth`. */
    prefix?: string;
  };
  /** How long one call to a store may take. Default: `'3s'`. */
  storeTimeout?: Duration;
  /** The lifetime, size and cookie name of sessions. */
  session?: SessionOptions;
  /** For the session cookie, and for every cookie of `CookieJar`. */
  cookies?: CookieDefaults;
  /** The cost of password hashes. */
  password?: PasswordOptions;
  /** The limits on failed logins. */
  throttle?: ThrottleOptions;
  /** Turns on JWTs, with `{}` for the defaults. Needs `jose`. Default: off. */
  jwt?: JwtOptions;
  /** Turns on logins at outside providers. Needs `openid-client`. Default: off. */
  oidc?: OidcOptions;
  /** Turns on codes from an authenticator app as a second factor; `{}` will do. Default: off. */
  totp?: TotpOptions;
  /** Turns on passkeys. Default: off. */
  passkeys?: PasskeyOptions;
  /** The time and the attempts that the second step of a sign-in may take. */
  secondFactor?: SecondFactorOptions;
  /** Guards for every route, which run before its own. Default: none. */
  global?: readonly GuardEntry[];
  /** Routes that skip the `global` guards: those declared at or below one of these paths. */
  exclude?: readonly string[];
  /** Where browsers are sent to sign in. Default: none, so they get 401 too. */
  signInPath?: string;
  /**
   * The proxies whose `X-Forwarded-For` and `X-Forwarded-Proto` are believed: how many there are,
   * or their addresses and ranges such as `'10.0.0.0/8'`. It holds for HttpModule too.
   * Default: HttpModule's, else none.
   */
  trustProxy?: number | readonly string[];
  /** Refuses cross-site writes. Set it to `false` if the app calls `enableCsrfProtection()`. */
  csrf?: CsrfOptions | false;
  /** How gateways and subscriptions are guarded. */
  sockets?: SocketOptions;
  /**
   * Makes `request.user`, as passport sets it, the user of the context. With `true` its id is `id`,
   * `userId` or `sub`; a function finds another. Default: false.
   */
  requestUser?: boolean | ((user: never) => string | number | bigint | undefined);
}

export interface SocketOptions {
  /** Runs the `global` guards on gateways without `@Protect()` too. Default: false. */
  global?: boolean;
  /** How often the guards of an open socket or subscription are asked again. Default: `'5s'`. */
  recheckInterval?: Duration;
}

export interface SessionOptions {
  /** Default: `__Host-session` for a Secure cookie without a domain, else `session`. */
  cookieName?: string;
  /** How long a session lasts without being used. Default: `'2h'`. */
  idleTimeout?: Duration;
  /** How long a session lasts however much it is used. Default: `'24h'`. */
  absoluteTimeout?: Duration;
  /** How long a sign-in with `remember` lasts, used or not. Default: `'30d'`. */
  rememberFor?: Duration;
  /** The most that one session may hold, as JSON. Default: `'64KB'`. */
  maxSize?: Size;
}

export interface CookieDefaults {
  /** Default: true, except in development and testing. */
  secure?: boolean;
  /** Default: `'lax'`. */
  sameSite?: 'lax' | 'strict' | 'none';
  /** Shares the cookie with subdomains. Default: none. */
  domain?: string;
}

export interface ThrottleOptions {
  /** Failed logins for one account in a window. Default: 5. */
  perAccount?: number;
  /** Failed logins from one address, or one IPv6 /64, in a window. Default: 50. */
  perAddress?: number;
  /** Counted from the first failure. Default: `'15m'`. */
  window?: Duration;
}

export interface CsrfOptions {
  /** Other origins that may write, such as `https://app.example.com`. Default: none. */
  trustedOrigins?: readonly string[];
  /** Exact request paths that any site may write to, such as an SSO callback. Default: none. */
  exclude?: readonly string[];
}
