import { Injectable } from '@nestjs/common';
import { Clock, OptionsError, parseDuration, type Duration } from 'nestjs-rookery/core';
import { isPlainObject, OptionReader } from '#core';
import { RecentSignInRequiredError } from '../errors.js';
import { Visits } from '../sign-in/visits.js';
import type { Refusal } from './compile-rule.js';
import type { Guard, GuardRequest, Verdict } from './guard.js';

export interface RecentSignInGuardOptions {
  /** How long ago the sign-in may be. Default: `'10m'`. */
  within?: Duration;
}

/** Asks that the user whom an earlier guard accepted, else the session's, signed in lately. */
@Injectable()
export class RecentSignInGuard implements Guard<RecentSignInGuardOptions | undefined> {
  /** @internal */
  constructor(
    private readonly visits: Visits,
    private readonly clock: Clock,
  ) {}

  async check(request: GuardRequest, options?: RecentSignInGuardOptions): Promise<Verdict> {
    const visit = this.visits.of(request);
    if (!(await visit.user())) return { status: 401 };
    const withinMs = parseDuration(options?.within ?? '10m');
    const signedInAt = (await visit.signedInAt()) ?? -Infinity;
    if (this.clock.now() - signedInAt <= withinMs) return true;
    // RFC 9470. A session gets no challenge here, so that a browser is sent to sign in.
    const challenge = `Bearer error="insufficient_user_authentication", max_age="${Math.floor(withinMs / 1000)}"`;
    const isBearer = request.request.headers.authorization !== undefined;
    const refusal: Refusal = {
      status: 401,
      headers: isBearer ? { 'WWW-Authenticate': challenge } : {},
      error: new RecentSignInRequiredError(),
    };
    return refusal;
  }

  validateOptions(options: unknown = {}): void {
    if (!isPlainObject(options)) {
      throw new OptionsError(RecentSignInGuard.name, "its options look like { within: '10m' }.");
    }
    new OptionReader(RecentSignInGuard.name, options, ['within']).period('within');
  }
}
