import type { GuardDescriber } from '#core';
import { PolicyGuard, type PolicyDemand } from '../policies/policy-guard.js';
import type { RuleNode } from './guard.js';
import { ProtectClassGuard, ProtectGlobalGuard, ProtectMethodGuard } from './protect.guard.js';
import type { GuardLevel } from './route-rules.js';
import type { GuardedRoute } from './route-table.js';

/** The Nest guards through which the rules of each level run. */
const LEVELS = new Map<unknown, GuardLevel>([
  [ProtectGlobalGuard, 'global'],
  [ProtectClassGuard, 'class'],
  [ProtectMethodGuard, 'method'],
]);

/** Puts the rules of these routes into words, for `rookery routes`. */
export function guardDescriber(routes: readonly GuardedRoute[]): GuardDescriber {
  return (guard, { controller, handler, path }) => {
    const level = LEVELS.get(classOf(guard));
    if (!level) return undefined;
    const route = routes.find(
      (one) => one.controller === controller && one.handler === handler && one.paths.includes(path),
    );
    return route?.rules[level].map(describe);
  };
}

function describe(rule: RuleNode): string {
  if (rule.kind !== 'guard') return `${rule.kind}Of(${rule.parts.map(describe).join(', ')})`;
  if (rule.guard === PolicyGuard) {
    const { policy, action } = rule.options as PolicyDemand;
    return `${policy.name}.${action}`;
  }
  // The options of the user's own guards may hold a key.
  const { roles, abilities, match } = (rule.options ?? {}) as Record<string, unknown>;
  const shown = (roles ?? abilities) ? ` ${toJson({ roles, abilities, match })}` : '';
  return classOf(rule.guard).name + shown;
}

function classOf(guard: object): { name: string } {
  return typeof guard === 'function' ? guard : guard.constructor;
}

function toJson(options: object): string {
  return JSON.stringify(options, (_key, value: unknown) =>
    typeof value === 'bigint' ? String(value) : value,
  );
}
