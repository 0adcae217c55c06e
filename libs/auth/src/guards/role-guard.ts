import { Injectable } from '@nestjs/common';
import { OptionsError } from 'nestjs-rookery/core';
import { isPlainObject, OptionReader } from '#core';
import { Visits } from '../sign-in/visits.js';
import type { Guard, GuardRequest, Verdict } from './guard.js';

export interface RoleGuardOptions {
  /** At least one. */
  roles: readonly string[];
  /** Whether one of the roles is enough, or all are needed. Default: `'any'`. */
  match?: 'any' | 'all';
}

/** Checks the roles of the user whom an earlier guard accepted, else of the session's user. */
@Injectable()
export class RoleGuard implements Guard<RoleGuardOptions> {
  /** @internal */
  constructor(private readonly visits: Visits) {}

  async check(request: GuardRequest, { roles, match }: RoleGuardOptions): Promise<Verdict> {
    const user = await this.visits.of(request).user();
    if (!user) return { status: 401 };
    // A `request.user` may have none, or a text in which `includes` would find a part of a name.
    const has = (role: string): boolean => Array.isArray(user.roles) && user.roles.includes(role);
    return (match === 'all' ? roles.every(has) : roles.some(has)) || { status: 403 };
  }

  validateOptions(options: RoleGuardOptions): void {
    if (isPlainObject(options)) {
      const read = new OptionReader<RoleGuardOptions>(RoleGuard.name, options, ['roles', 'match']);
      read.oneOf('match', ['any', 'all']);
      if (read.strings('roles')?.length) return;
    }
    throw new OptionsError(RoleGuard.name, "it needs roles, such as { roles: ['admin'] }.");
  }
}
