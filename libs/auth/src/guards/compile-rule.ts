import { HttpException, type CanActivate, type ExecutionContext } from '@nestjs/common';
import { OptionsError, RookeryError } from 'nestjs-rookery/core';
import { isObservable, lastValueFrom } from 'rxjs';
import { SESSION_CHALLENGE, STATUS_OF_KIND } from '#core';
import { AuthUsageError } from '../errors.js';
import type { Visits } from '../sign-in/visits.js';
import type { Guard, GuardRequest, GuardSource, GuardRefusal, RuleNode } from './guard.js';

/** `nest` is absent where Nest does not serve the route; a `CanActivate` guard then cannot run. */
export type RouteRequest = GuardRequest & { readonly nest?: ExecutionContext };

/** A refusal that a guard threw is kept, to be thrown on if no other guard allows. */
export type GuardOutcome = boolean | Refusal | { status: number; thrown: unknown };

export type Refusal = GuardRefusal & {
  /** Those of all the guards in an `anyOf`, where they differ. */
  challenges?: readonly string[];
  /** Thrown in place of the usual error for the status. */
  error?: Error;
};

export type CompiledGuard = (request: RouteRequest) => GuardOutcome | Promise<GuardOutcome>;

export interface RuleContext {
  readonly visits: Visits;
  instantiate(guard: GuardSource): Promise<object>;
}

/** Turns declared guards into one function. It knows nothing of how the route is served. */
export async function compileRule(node: RuleNode, context: RuleContext): Promise<CompiledGuard> {
  if (node.kind === 'guard') return single(await context.instantiate(node.guard), node.options);
  const parts: CompiledGuard[] = [];
  for (const part of node.parts) parts.push(await compileRule(part, context));
  if (parts[0] && parts.length === 1) return parts[0];
  return node.kind === 'all' ? all(parts) : any(parts, context.visits);
}

function single(instance: Partial<Guard<unknown> & CanActivate>, options: unknown): CompiledGuard {
  const { name } = instance.constructor;
  if (typeof instance.check === 'function') {
    const guard = instance as Guard<unknown>;
    guard.validateOptions?.(options);
    return (request) => guard.check(request, options);
  }
  if (typeof instance.canActivate !== 'function') {
    throw new OptionsError(name, 'a guard needs a check() or a canActivate() method.');
  }
  if (options !== undefined) {
    throw new OptionsError(name, 'canActivate() cannot receive options. Implement check().');
  }
  return async ({ nest }) => {
    if (!nest) throw new AuthUsageError(`${name} can only guard a route that Nest serves.`);
    const answer: unknown = await (instance as CanActivate).canActivate(nest);
    return Boolean(
      isObservable(answer) ? await lastValueFrom(answer, { defaultValue: 0 }) : answer,
    );
  };
}

function all(parts: readonly CompiledGuard[]): CompiledGuard {
  return async (request) => {
    for (const part of parts) {
      const outcome = await part(request);
      if (outcome !== true) return outcome;
    }
    return true;
  };
}

function any(parts: readonly CompiledGuard[], visits: Visits): CompiledGuard {
  return async (request) => {
    const visit = visits.of(request);
    const { identity } = visit;
    let best: GuardOutcome = false;
    const challenges = new Set<string>();
    for (const part of parts) {
      const outcome = await catchRefusal(part, request);
      if (outcome === true) return true;
      // A token that a refused branch accepted must not count in the next.
      if (visit.identity !== identity) visit.identity = identity;
      if (rank(outcome, request) > rank(best, request)) best = outcome;
      for (const challenge of challengesOf(outcome)) challenges.add(challenge);
    }
    return challenges.size > 1 ? { ...(best as GuardRefusal), challenges: [...challenges] } : best;
  };
}

async function catchRefusal(guard: CompiledGuard, request: RouteRequest): Promise<GuardOutcome> {
  try {
    return await guard(request);
  } catch (thrown) {
    let status = thrown instanceof HttpException ? thrown.getStatus() : undefined;
    if (thrown instanceof RookeryError) status = STATUS_OF_KIND[thrown.kind];
    if (status === 401 || status === 403) return { status, thrown };
    throw thrown;
  }
}

/** Which refusal helps most: one that knew the caller, then a 401 that fits how they came. */
function rank(outcome: GuardOutcome, { request }: RouteRequest): number {
  if (!outcome || outcome === true) return 0;
  if (!('status' in outcome) || outcome.status !== 401) return 3;
  return hasChallenge(outcome) === (request.headers.authorization !== undefined) ? 2 : 1;
}

export function hasChallenge(refusal: object): boolean {
  return ownChallenge(refusal) !== undefined;
}

/** The ways in that a refusal tells of. */
function challengesOf(outcome: Exclude<GuardOutcome, true>): readonly string[] {
  if (!outcome || typeof outcome !== 'object' || 'thrown' in outcome) return [];
  const isUnauthenticated = 'status' in outcome && outcome.status === 401;
  return (
    outcome.challenges ?? (isUnauthenticated ? [ownChallenge(outcome) ?? SESSION_CHALLENGE] : [])
  );
}

function ownChallenge(refusal: object): string | undefined {
  const { headers = {} } = refusal as { headers?: Record<string, string> };
  return Object.entries(headers).find(([name]) => name.toLowerCase() === 'www-authenticate')?.[1];
}
