import type { AppRoute } from '#core';
import { isTwin } from '../routing/method-twins.js';

const FAST_ROUTE = Symbol('FastRoute');

/** Serves a GET or HEAD route from the front router, without Express's search or Nest's pipeline. */
export function FastRoute(): MethodDecorator {
  return (_target, _name, descriptor) =>
    Reflect.defineMetadata(FAST_ROUTE, true, descriptor.value as object);
}

export function isFast({ handler }: AppRoute): boolean {
  return Reflect.hasMetadata(FAST_ROUTE, handler) && !isTwin(handler);
}
