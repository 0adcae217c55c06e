import type { ModulesContainer } from '@nestjs/core';

export type ConnectionTokenKind = 'sql' | 'redis';

const CONNECTION = Symbol('ConnectionToken');

/** Marks the class by which a library's connection is injected. */
export function ConnectionToken(kind: ConnectionTokenKind): (token: object) => void {
  return (token) => Reflect.defineMetadata(CONNECTION, kind, token);
}

/** Whether the app provides such a class. Asking by the class itself would load its library. */
export function providesConnection(modules: ModulesContainer, kind: ConnectionTokenKind): boolean {
  const isMarked = (token: unknown): boolean =>
    typeof token === 'function' && Reflect.getOwnMetadata(CONNECTION, token) === kind;
  return [...modules.values()].some(({ providers }) => [...providers.keys()].some(isMarked));
}
