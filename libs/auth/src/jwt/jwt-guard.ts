import { Injectable } from '@nestjs/common';
import { OptionsError } from 'nestjs-rookery/core';
import { isPlainObject, OptionReader } from '#core';
import { AuthSettings } from '../auth.settings.js';
import type { Guard, GuardRefusal, GuardRequest, Verdict } from '../guards/guard.js';
import { Visits } from '../sign-in/visits.js';
import { JwtFeature } from './jwt-feature.js';
import { hasScopes, readScopes } from './scopes.js';

export interface JwtGuardOptions {
  /** The token needs all of them. Default: none. */
  scopes?: readonly string[];
  /** Lets in a caller without a token too. A token that is not valid still gets 401. Default: false. */
  optional?: boolean;
}

/** Lets in a request with an access token of the app, or of one of `jwt.issuers`. */
@Injectable()
export class JwtGuard implements Guard<JwtGuardOptions | undefined> {
  static readonly scheme = 'jwt';

  /** @internal */
  constructor(
    private readonly feature: JwtFeature,
    private readonly visits: Visits,
    private readonly settings: AuthSettings,
  ) {}

  async check(request: GuardRequest, options?: JwtGuardOptions): Promise<Verdict> {
    const token = this.feature.tokenOf(request);
    if (token === undefined) return options?.optional === true || this.#challenge(401);
    const { accessTokens } = this.feature.parts ?? (await this.feature.load());
    const visit = this.visits.of(request);
    const verifying = accessTokens.verify(token);
    const verified = verifying instanceof Promise ? await verifying : verifying;
    const user = await verified?.findUser(visit);
    if (!verified || !user) return this.#challenge(401, 'error="invalid_token"');
    const { claims } = verified;
    if (options?.scopes && !hasScopes(claims, options.scopes))
      return this.#challenge(
        403,
        `error="insufficient_scope", scope="${options.scopes.join(' ')}"`,
      );
    const signedInAt = typeof claims.auth_time === 'number' ? claims.auth_time * 1000 : undefined;
    visit.identity = { user, claims, signedInAt };
    return true;
  }

  validateOptions(options: unknown = {}): void {
    const { name } = JwtGuard;
    if (!this.settings.jwt)
      throw new OptionsError(
        name,
        "it needs the option 'jwt'. Set AuthModule.forRoot({ jwt: {} }).",
      );
    if (!isPlainObject(options))
      throw new OptionsError(name, "its options look like { scopes: ['read'], optional: true }.");
    const read = new OptionReader<JwtGuardOptions>(name, options, ['scopes', 'optional']);
    readScopes(read);
    read.oneOf('optional', [true, false]);
  }

  #challenge(status: number, details?: string): GuardRefusal {
    const { scheme } = this.feature;
    return { status, headers: { 'WWW-Authenticate': details ? `${scheme} ${details}` : scheme } };
  }
}
