import type { JWTVerifyOptions, JWTVerifyResult } from 'jose';
import type { Runtime } from '#core';
import { AuthUsageError, SecondFactorRequiredError } from '../../errors.js';
import type { LinkedIdentities } from '../../oidc/linked-identities.js';
import type { SignInGate } from '../../sign-in/sign-in-gate.js';
import type { Visit } from '../../sign-in/visit.js';
import type { User } from '../../users/user.js';
import type { Users } from '../../users/users.js';
import type { JwtClaims } from '../jwt.options.js';
import { frozenClaims, type Issuer, type Jose, type VerifiedToken } from './issuer.js';
import type { IssuerSettings } from './issuer.settings.js';
import { RemoteKeys } from './remote-keys.js';

/** So that a token does not long outlast a key that its issuer has withdrawn. */
const MAX_TRUST_MS = 60_000;
const USUAL_TYPE = /^(application\/)?(at\+)?jwt$/i;
/** They mark an ID token, a logout token, and a token that is good only with a proof of a key. */
const FOREIGN_CLAIMS = ['at_hash', 'c_hash', 'events', 'cnf'];

export interface OutsideIssuerServices {
  readonly jose: Jose;
  readonly runtime: Runtime;
  readonly users: Users;
  readonly gate: SignInGate;
  readonly identities: LinkedIdentities;
}

/** Verifies the access tokens of an identity provider, and finds their users. */
export class OutsideIssuer implements Issuer {
  readonly #keys: RemoteKeys;

  constructor(
    private readonly settings: IssuerSettings,
    private readonly services: OutsideIssuerServices,
  ) {
    this.#keys = new RemoteKeys(settings, services.jose, services.runtime);
  }

  async verify(token: string): Promise<VerifiedToken> {
    const { issuer, audience, algorithms, type, toleranceMs } = this.settings;
    const now = this.services.runtime.clock.now();
    const { payload, protectedHeader } = await this.#verify(token, {
      issuer,
      audience,
      algorithms,
      typ: type,
      requiredClaims: ['sub', 'exp'],
      currentDate: new Date(now),
      clockTolerance: toleranceMs / 1000,
    });
    const isAccessToken =
      (type !== undefined || USUAL_TYPE.test(protectedHeader.typ ?? 'JWT')) &&
      !FOREIGN_CLAIMS.some((name) => name in payload);
    if (!isAccessToken || typeof payload.sub !== 'string' || payload.sub === '')
      throw new this.services.jose.errors.JWTInvalid('It is no bearer access token of a subject.');

    const claims = frozenClaims(payload);
    // By the request's session, which its GraphQL fields share.
    const found = new WeakMap<object, Promise<User | undefined>>();
    return {
      claims,
      until: Math.min(claims.exp * 1000 + toleranceMs, now + MAX_TRUST_MS),
      findUser: (visit) => {
        const finding = (visit && found.get(visit.session)) ?? this.#findUser(claims, visit);
        if (visit) found.set(visit.session, finding);
        return finding;
      },
    };
  }

  async #verify(token: string, options: JWTVerifyOptions): Promise<JWTVerifyResult> {
    const { jwtVerify, errors } = this.services.jose;
    try {
      return await jwtVerify(token, this.#keys.find, options);
    } catch (error) {
      // An issuer without key ids has several keys that fit while it rotates.
      if (!(error instanceof errors.JWKSMultipleMatchingKeys)) throw error;
      for await (const key of error) {
        const result = await jwtVerify(token, key, options).catch(() => undefined);
        if (result) return result;
      }
      throw error;
    }
  }

  async #findUser(claims: JwtClaims, visit: Visit | undefined): Promise<User | undefined> {
    const { user: find, passedSecondFactor, name } = this.settings;
    const { users, gate, identities } = this.services;
    const given =
      find === 'linked'
        ? (await identities.find(claims.iss, claims.sub))?.userId
        : await find(claims);
    if (!given) return undefined;
    const user =
      typeof given === 'string' ? await (visit?.findUser(given) ?? users.byId(given)) : given;
    if (!user) return undefined;
    if (typeof user.id !== 'string' || user.id === '') {
      throw new AuthUsageError(
        `The option 'jwt.issuers.${name}.user' must give a user or an id, and the id must be text.`,
      );
    }
    if (!gate.step || passedSecondFactor?.(claims) === true) return user;
    const methods = await gate.step.methodsOf(user.id);
    if (methods.length > 0) throw new SecondFactorRequiredError(methods);
    return user;
  }
}
