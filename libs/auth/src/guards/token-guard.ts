import { Injectable } from '@nestjs/common';
import { OptionsError } from 'nestjs-rookery/core';
import { isPlainObject, OptionReader } from '#core';
import { Visits } from '../sign-in/visits.js';
import { ApiTokens } from '../tokens/api-tokens.js';
import type { Guard, GuardRequest, GuardRefusal, Verdict } from './guard.js';

export interface TokenGuardOptions {
  /** The token needs all of them. Default: none. */
  abilities?: readonly string[];
}

const BEARER = /^Bearer +(\S+)$/i;

/** Lets in a request with an API token in `Authorization: Bearer`. */
@Injectable()
export class TokenGuard implements Guard<TokenGuardOptions | undefined> {
  static readonly scheme = 'bearer';

  /** @internal */
  constructor(
    private readonly visits: Visits,
    private readonly tokens: ApiTokens,
  ) {}

  async check(request: GuardRequest, options?: TokenGuardOptions): Promise<Verdict> {
    const secret = BEARER.exec(request.request.headers.authorization ?? '')?.[1];
    if (secret === undefined) return challenge(401, 'Bearer');
    const visit = this.visits.of(request);
    const token = visit.identity?.token ?? (await visit.findToken(secret, this.tokens));
    const user = token && (await visit.findUser(token.userId));
    if (!token || !user) return challenge(401, 'Bearer error="invalid_token"');
    if (options?.abilities?.some((ability) => !token.can(ability))) {
      return challenge(403, 'Bearer error="insufficient_scope"');
    }
    visit.identity = { user, token };
    return true;
  }

  validateOptions(options: unknown = {}): void {
    if (!isPlainObject(options)) {
      throw new OptionsError(TokenGuard.name, "its options look like { abilities: ['read'] }.");
    }
    new OptionReader(TokenGuard.name, options, ['abilities']).strings('abilities');
  }
}

function challenge(status: number, value: string): GuardRefusal {
  return { status, headers: { 'WWW-Authenticate': value } };
}
