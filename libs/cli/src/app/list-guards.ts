import type { Type } from '@nestjs/common';
import type { ApplicationConfig, ModulesContainer } from '@nestjs/core';
import type { GuardRule } from 'nestjs-rookery/auth';
import { GUARDS_METADATA } from '#core';
import { toJson } from '../console/table.js';

type Rule = GuardRule['node'];
type Level = 'global' | 'class' | 'method';

/** What AuthModule has worked out for a route, with `exclude` and `@Public()` applied. */
interface ProtectedRoute {
  readonly controller: Type;
  readonly handler: object;
  readonly paths: readonly string[];
  readonly rules: Record<Level, readonly Rule[]>;
}

/** The Nest guards through which AuthModule runs the rules of each level. */
const CARRIERS: Partial<Record<string, Level>> = {
  ProtectGlobalGuard: 'global',
  ProtectClassGuard: 'class',
  ProtectMethodGuard: 'method',
};

export function guardLister(modules: ModulesContainer, config: ApplicationConfig) {
  const protectedRoutes = [...modules.values()]
    .filter(({ name }) => name === 'AuthModule')
    .flatMap(({ providers }) => [...providers.values()])
    .filter(({ name }) => name === 'RouteTable')
    .flatMap(({ instance }) => (instance as { routes(): ProtectedRoute[] }).routes());
  const global = [
    ...config.getGlobalGuards(),
    ...config.getGlobalRequestGuards().flatMap(({ metatype }) => metatype ?? []),
  ];

  return (controller: Type, handler: object, path: string): string[] => {
    const route = protectedRoutes.find(
      (one) => one.controller === controller && one.handler === handler && one.paths.includes(path),
    );
    const declared = [controller, handler].flatMap(
      (target) => (Reflect.getMetadata(GUARDS_METADATA, target) ?? []) as object[],
    );
    return [...global, ...declared].map(nameOf).flatMap((name) => {
      const level = CARRIERS[name];
      return level && route ? route.rules[level].map(describe) : name;
    });
  };
}

function describe(rule: Rule): string {
  if (rule.kind !== 'guard') return `${rule.kind}Of(${rule.parts.map(describe).join(', ')})`;
  if (nameOf(rule.guard) === 'PolicyGuard') {
    const { policy, action } = (rule.options ?? {}) as { policy?: unknown; action?: string };
    if (typeof policy === 'function') return `${policy.name}.${action ?? ''}`;
  }
  // The options of the user's own guards may hold a key.
  const { roles, abilities, match } = (rule.options ?? {}) as Record<string, unknown>;
  const shown = (roles ?? abilities) ? ` ${toJson({ roles, abilities, match })}` : '';
  return nameOf(rule.guard) + shown;
}

function nameOf(guard: object): string {
  return typeof guard === 'function' ? guard.name : guard.constructor.name;
}
