import type { IncomingMessage, ServerResponse } from 'node:http';
import {
  ForbiddenException,
  type CanActivate,
  type ExecutionContext,
  type Type,
} from '@nestjs/common';
import type { ModuleRef } from '@nestjs/core';
import { isObservable, lastValueFrom } from 'rxjs';
import { OptionsError } from '../../errors.js';
import { missingModule } from '../../errors/missing-module.js';
import { AuthPolicy } from '../../ports/auth-policy.js';
import { findOrCreate, findProvider } from '../../providers/find-provider.js';
import { httpExchange } from '../request/http-exchange.js';

/** Rejects with the error to answer, unless the request may pass. */
export type GuardCheck = (context: ExecutionContext) => Promise<unknown>;
type Predicate = (request: IncomingMessage, response: ServerResponse) => unknown;

/** Builds the guard that an option names: a Nest guard, a function, or what `@Protect()` takes. */
export async function compileGuard(
  modules: ModuleRef,
  given: object,
  { owner, option }: { owner: string; option: string },
): Promise<GuardCheck> {
  const guard = isPredicate(given) ? asNestGuard(given) : given;
  const policy = findProvider(modules, AuthPolicy);
  if (policy) return policy.compileGuard(guard, `${owner}'s '${option}'`);

  const instance =
    typeof guard === 'function' ? await findOrCreate(modules, guard as Type<object>) : guard;
  if (!('canActivate' in instance)) {
    const otherwise = 'or give a Nest guard or a function';
    throw new OptionsError(
      owner,
      missingModule(`option '${option}'`, 'AuthModule', otherwise),
      option,
    );
  }
  return async (context) => {
    const answer = await (instance as CanActivate).canActivate(context);
    const allows = isObservable(answer) ? await lastValueFrom(answer, { defaultValue: 0 }) : answer;
    if (!allows) throw new ForbiddenException();
  };
}

function isPredicate(guard: unknown): guard is Predicate {
  if (typeof guard !== 'function' || /^class\b/.test(String(guard))) return false;
  const prototype = (guard.prototype ?? {}) as object;
  return !('canActivate' in prototype || 'check' in prototype);
}

function asNestGuard(allows: Predicate): CanActivate {
  return {
    async canActivate(context) {
      const { request, response } = httpExchange(context);
      return (await allows(request, response)) === true;
    },
  };
}
