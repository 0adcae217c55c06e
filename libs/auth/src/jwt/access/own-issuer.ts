import { randomUUID, type JsonWebKey } from 'node:crypto';
import type { Clock } from 'nestjs-rookery/core';
import { isPlainObject } from '#core';
import { AuthUsageError } from '../../errors.js';
import type { PasswordHistory } from '../../tokens/password-history.js';
import type { User } from '../../users/user.js';
import type { Users } from '../../users/users.js';
import type { Grant } from '../grant.js';
import type { JwtClaims } from '../jwt.options.js';
import type { OwnIssuerSettings } from '../jwt.settings.js';
import type { LiveFamilies } from '../refresh/live-families.js';
import type { Issuer, Jose, VerifiedToken } from './issuer.js';
import { frozenClaims, MAX_TOKEN_LENGTH } from './issuer.js';
import type { SigningKeys } from './signing-keys.js';

const TYPE = 'at+jwt';
const RESERVED = [
  'iss',
  'sub',
  'aud',
  'exp',
  'nbf',
  'iat',
  'jti',
  'sid',
  'scope',
  'auth_time',
  'pwm',
];

export interface OwnIssuerServices {
  readonly jose: Jose;
  readonly clock: Clock;
  readonly users: Users;
  readonly passwords: PasswordHistory;
  readonly live: LiveFamilies | undefined;
}

/** Signs and verifies the app's own access tokens. */
export class OwnIssuer implements Issuer {
  readonly #findKey;

  private constructor(
    private readonly settings: OwnIssuerSettings,
    private readonly services: OwnIssuerServices,
    private readonly keys: SigningKeys,
    readonly publicKeys: readonly (JsonWebKey & { kid: string; alg: string })[],
  ) {
    this.#findKey = services.jose.createLocalJWKSet({ keys: [...publicKeys] });
  }

  static async create(settings: OwnIssuerSettings, services: OwnIssuerServices, keys: SigningKeys) {
    const published = new Map<string, OwnIssuer['publicKeys'][number]>();
    for (const { publicKey, algorithm: alg } of keys.accepted) {
      const jwk = publicKey.export({ format: 'jwk' });
      const kid = await services.jose.calculateJwkThumbprint(jwk);
      published.set(kid, { ...jwk, kid, alg, use: 'sig' });
    }
    return new OwnIssuer(settings, services, keys, [...published.values()]);
  }

  async sign(user: User, grant: Grant, family?: { key: string; endsAt: number }): Promise<string> {
    const { issuer, audience, lifetimeMs } = this.settings;
    const { alg = '', kid } = this.publicKeys[0] ?? {};
    const now = this.services.clock.now();
    const token = await new this.services.jose.SignJWT({
      ...(await this.#claimsOfApp(user)),
      iss: issuer,
      aud: audience,
      sub: user.id,
      iat: seconds(now),
      exp: Math.max(
        seconds(Math.min(now + lifetimeMs, family?.endsAt ?? Infinity)),
        seconds(now) + 1,
      ),
      jti: randomUUID(),
      sid: family?.key,
      pwm: grant.password,
      scope: grant.scopes.join(' ') || undefined,
      auth_time: grant.signedInAt && seconds(grant.signedInAt),
    })
      .setProtectedHeader({ alg, kid, typ: TYPE })
      .sign(this.keys.privateKey);
    if (token.length <= MAX_TOKEN_LENGTH) return token;
    throw new AuthUsageError(
      `An access token may have ${MAX_TOKEN_LENGTH} characters, but has ${token.length}. Give it fewer claims or scopes.`,
    );
  }

  async verify(token: string): Promise<VerifiedToken> {
    const { users, passwords, live } = this.services;
    const claims = await this.read(token);
    const { sub, sid, pwm } = claims;
    let fitting: string | null | undefined;
    return {
      claims,
      until: claims.exp * 1000,
      async findUser(visit) {
        const isLive = typeof sid !== 'string' || !live || live.has(sid);
        if (isLive !== true && !(await isLive)) return undefined;
        const user = await (visit?.findUser(sub) ?? users.byId(sub));
        if (!user || user.passwordHash === fitting) return user;
        if (!(await passwords.fits(user, String(pwm)))) return undefined;
        fitting = user.passwordHash;
        return user;
      },
    };
  }

  /** The claims of a token that we have signed, and that expired at most `toleranceMs` ago. */
  async read(token: string, toleranceMs = 0): Promise<JwtClaims> {
    const { payload } = await this.services.jose.jwtVerify(token, this.#findKey, {
      issuer: this.settings.issuer,
      audience: this.settings.audience,
      algorithms: this.publicKeys.map(({ alg }) => alg),
      typ: TYPE,
      requiredClaims: ['sub', 'exp', 'pwm'],
      currentDate: new Date(this.services.clock.now()),
      clockTolerance: seconds(toleranceMs),
    });
    return frozenClaims(payload);
  }

  async #claimsOfApp(user: User): Promise<object> {
    const claims = (await this.settings.claims?.(user as never)) ?? {};
    if (!isPlainObject(claims) || 'passwordHash' in claims) {
      throw new AuthUsageError(
        "The option 'jwt.claims' must return a plain object that the client may read, such as " +
          '{ roles: user.roles }, and never the user itself.',
      );
    }
    const reserved = RESERVED.find((name) => name in claims);
    if (reserved === undefined) return claims;
    throw new AuthUsageError(`The option 'jwt.claims' cannot set '${reserved}'. Use another name.`);
  }
}

function seconds(ms: number): number {
  return Math.floor(ms / 1000);
}
