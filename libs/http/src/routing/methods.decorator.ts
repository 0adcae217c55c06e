import { RequestMapping, RequestMethod } from '@nestjs/common';
import { OptionsError } from 'nestjs-rookery/core';
import { HTTP_CODE_METADATA, showValue } from '#core';
import { needsModule } from '../needs-module.decorator.js';

const NAMES = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS'] as const;
const FURTHER_METHODS = Symbol('Methods');

/** What `@Methods()` and a route in code take. */
export type RouteMethod = (typeof NAMES)[number];

/** Like `@Get()`, for a handler that answers several methods. Its status is 200 for all of them. */
export function Methods(
  methods: readonly [RouteMethod, ...RouteMethod[]],
  path?: string | string[],
): MethodDecorator {
  const given: unknown = methods;
  if (!Array.isArray(given) || given.length === 0 || !methods.every((it) => NAMES.includes(it))) {
    const problem = `it needs a list of ${NAMES.join(', ')}, but got ${showValue(given)}.`;
    throw new OptionsError('@Methods()', problem);
  }
  // Express gives HEAD to a GET route that comes first, and Fastify refuses the two together.
  const wanted = NAMES.filter((it) => methods.includes(it));
  const [first = 'GET', ...further] = wanted.filter((it) => it !== 'HEAD' || wanted[0] !== 'GET');
  return (target, name, descriptor) => {
    const handler = descriptor.value as object;
    RequestMapping({ path, method: RequestMethod[first] })(target, name, descriptor);
    Reflect.defineMetadata(FURTHER_METHODS, further, handler);
    if (!Reflect.hasMetadata(HTTP_CODE_METADATA, handler)) {
      Reflect.defineMetadata(HTTP_CODE_METADATA, 200, handler);
    }
    if (further.length > 0) needsModule(target, name, descriptor);
  };
}

/** The methods beside the one that Nest knows the handler by. */
export function furtherMethodsOf(handler: object): readonly RouteMethod[] {
  return (Reflect.getMetadata(FURTHER_METHODS, handler) ?? []) as RouteMethod[];
}
