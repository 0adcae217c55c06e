import type { JsonWebKey } from 'node:crypto';
import type { Duration, Secret } from 'nestjs-rookery/core';
import type { User } from '../users/user.js';
import type { RefreshTokenStore } from './drivers/refresh-token-store.js';

/** What a verified access token says. */
export interface JwtClaims {
  readonly iss: string;
  readonly sub: string;
  readonly aud: string | readonly string[];
  /** In seconds since 1970. */
  readonly exp: number;
  readonly [claim: string]: unknown;
}

export interface JwtOptions {
  /** The `iss` of the app's own tokens. Default: `APP_NAME`. */
  issuer?: string;
  /** The `aud` of the app's own tokens. Default: the issuer. */
  audience?: string;
  /** How long an access token lasts. Default: `'15m'`. */
  expiresIn?: Duration;
  /**
   * RSA, EC or Ed25519 keys, as PEM or JWK. The first signs, and all are accepted and published.
   * Default: P-256 keys that are derived from `secret` and `previousSecrets`.
   */
  keys?: readonly (string | Secret | JsonWebKey)[];
  /** Where the public keys are served, outside any global prefix. Default: `'/.well-known/jwks.json'`. */
  jwksPath?: string | false;
  /** Adds claims of your own to each access token. The client can read them. */
  claims?: (user: never) => object | Promise<object>;
  /** The word before the token in the `Authorization` header. Default: `'Bearer'`. */
  scheme?: string;
  /** With `false` there are access tokens only, and no store. */
  refresh?: RefreshTokenOptions | false;
  /** With `false` the app issues no tokens, and accepts only those of `issuers`. Default: true. */
  issue?: boolean;
  /** Outside issuers whose access tokens `JwtGuard` accepts too, by a name of your choice. */
  issuers?: Readonly<Record<string, JwtIssuerOptions>>;
}

export interface RefreshTokenOptions {
  /** How long a refresh token lasts unused. Default: `'30d'`. */
  idleTimeout?: Duration;
  /** How long a sign-in lasts however often it is refreshed. Default: `'90d'`. */
  absoluteTimeout?: Duration;
  /** How long a used token may come again, as from a second tab. At most `'1m'`. Default: `'10s'`. */
  gracePeriod?: Duration;
  /**
   * How long another process may still accept an access token after its logout. With `'never'`,
   * access tokens last until they expire, and checking one needs no store. Default: `'5s'`.
   */
  recheckInterval?: Duration | 'never';
  /** A store of your own. */
  store?: RefreshTokenStore;
}

export interface JwtIssuerOptions {
  /** The exact `iss` of its tokens. */
  issuer: string;
  /** The name that your API has there. A token's `aud` must hold it, or one of them. */
  audience: string | readonly string[];
  /**
   * Who a token stands for: a user, the id of one, or `undefined` to refuse the token. `'linked'`
   * takes the user who has linked this issuer and subject by an outside login.
   */
  user:
    | 'linked'
    | ((claims: JwtClaims) => User | string | undefined | Promise<User | string | undefined>);
  /** Where its keys are. Default: what the issuer's discovery document says. */
  jwksUri?: string;
  /** Default: RS256, RS384, RS512, PS256, PS384, PS512, ES256, ES384, ES512, EdDSA and Ed25519. */
  algorithms?: readonly string[];
  /** The `typ` that its tokens must have, such as `'at+jwt'`. Default: that, `'JWT'` or none. */
  type?: string;
  /** How far its clock may differ from the app's. At most `'5m'`. Default: `'30s'`. */
  clockTolerance?: Duration;
  /** Whether a token may stand for a user who has a second factor in this app. Default: never. */
  passedSecondFactor?: (claims: JwtClaims) => boolean;
  /** How long a call to the issuer may take. Default: `'5s'`. */
  timeout?: Duration;
  /** Makes the calls to the issuer, such as through a proxy. Default: the global `fetch`. */
  fetch?: (url: string, init?: RequestInit) => Promise<Response>;
}
