import { OptionsError } from 'nestjs-rookery/core';
import type { BoundRoute } from '../routing/route-binding.js';

const FAST_ROUTE = Symbol('FastRoute');

/** Serves a GET or HEAD route from the front router, ahead of Express and Nest's pipeline. */
export function FastRoute(): MethodDecorator {
  return (_target, _name, descriptor) =>
    Reflect.defineMetadata(FAST_ROUTE, true, descriptor.value as object);
}

export function isFast({ handler }: BoundRoute): boolean {
  return Reflect.hasMetadata(FAST_ROUTE, handler);
}

/** Why a route cannot be a fast one. `fix` is what would let it stay one. */
export function notFast({ title }: BoundRoute, problem: string, fix?: string): OptionsError {
  const advice = fix ? `${fix}, or remove @FastRoute().` : 'Remove @FastRoute().';
  return new OptionsError(`@FastRoute() on ${title}`, `${problem}. ${advice}`);
}
