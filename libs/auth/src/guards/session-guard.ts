import { Injectable } from '@nestjs/common';
import { OptionsError } from 'nestjs-rookery/core';
import { Visits } from '../sign-in/visits.js';
import type { Guard, GuardRequest, Verdict } from './guard.js';

/** Lets in a user who is signed in by the session cookie. */
@Injectable()
export class SessionGuard implements Guard {
  static readonly scheme = 'cookie';

  /** @internal */
  constructor(private readonly visits: Visits) {}

  async check(request: GuardRequest): Promise<Verdict> {
    const visit = this.visits.of(request);
    const user = await visit.sessionUser();
    if (!user) return { status: 401 };
    if (visit.identity?.user?.id !== user.id) visit.identity = { user };
    return true;
  }

  validateOptions(options: unknown): void {
    if (options === undefined) return;
    throw new OptionsError(SessionGuard.name, 'it takes no options. For roles, use RoleGuard.');
  }
}
