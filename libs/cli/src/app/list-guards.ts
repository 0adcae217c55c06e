import type { INestApplicationContext, Type } from '@nestjs/common';
import type { ApplicationConfig } from '@nestjs/core';
import { AuthPolicy, GUARDS_METADATA } from '#core';
import { findService } from './find-service.js';

/** Names a route's guards in the order in which they run. */
export function guardLister(app: INestApplicationContext, config: ApplicationConfig) {
  const describe = findService(app, AuthPolicy)?.guardDescriber();
  const global = [
    ...config.getGlobalGuards(),
    ...config.getGlobalRequestGuards().flatMap(({ metatype }) => metatype ?? []),
  ];

  return (controller: Type, handler: object, path: string): string[] => {
    const declared = [controller, handler].flatMap(
      (target) => (Reflect.getMetadata(GUARDS_METADATA, target) ?? []) as object[],
    );
    return [...global, ...declared].flatMap(
      (guard) => describe?.(guard, { controller, handler, path }) ?? nameOf(guard),
    );
  };
}

function nameOf(guard: object): string {
  return typeof guard === 'function' ? guard.name : guard.constructor.name;
}
