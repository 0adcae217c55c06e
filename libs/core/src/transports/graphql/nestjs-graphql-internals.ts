// What we use of @nestjs/graphql, by shape. Importing it would load it into every app.
import type { Type } from '@nestjs/common';
import { ChangedPackageError } from '../../packages/changed-package.js';

export type Resolve = (...args: unknown[]) => unknown;

interface Module {
  readonly providers: ReadonlyMap<unknown, { readonly instance: unknown }>;
}

interface Driver {
  start(options: never): Promise<unknown>;
}

interface Explorer {
  registerFieldMiddlewareIfExists(resolve: Resolve, instance: object, name: string): Resolve;
  canUseFastFieldResolver?(instance: object, name: string, ...others: unknown[]): boolean;
}

export interface FieldWrapper {
  wants(resolver: Type, handler: object): boolean;
  wrap(resolver: Type, handler: object, resolve: Resolve): Resolve;
}

const OPTIONS = 'GqlModuleOptions';

export function isGraphqlModule(module: Module): boolean {
  return module.providers.has(OPTIONS);
}

/** Whether a class or a method has one of the decorators that make a resolver. */
export function isResolverPart(holder: object): boolean {
  return Reflect.hasMetadata('graphql:resolver_type', holder);
}

/** Another service calls these by `_entities`, without passing a query or a mutation. */
export function isReferenceResolver(handler: object): boolean {
  return Reflect.hasMetadata('graphql:resolve_reference', handler);
}

/** Lets `prepare` change the finished options and schema, before the server starts. */
export function beforeStart(module: Module, prepare: (options: never) => void): void {
  const driver = find(module, 'mergeDefaultOptions', 'its driver') as Driver;
  const start = driver.start.bind(driver);
  driver.start = (options) => {
    prepare(options);
    return start(options);
  };
}

/** Wraps field resolvers, unless Nest runs guards on them. Its option would run all the app's. */
export function wrapUnguardedFields(module: Module, wrapper: FieldWrapper): void {
  const options = module.providers.get(OPTIONS)?.instance as { fieldResolverEnhancers?: string[] };
  if (options.fieldResolverEnhancers?.includes('guards')) return;
  const part = 'how it builds field resolvers';
  const explorer = find(module, 'registerFieldMiddlewareIfExists', part) as Explorer;
  const partsOf = (instance: object, name: string): [Type, object] => {
    const prototype = Object.getPrototypeOf(instance) as object;
    return [prototype.constructor as Type, Reflect.get(prototype, name) as object];
  };

  const register = explorer.registerFieldMiddlewareIfExists.bind(explorer);
  explorer.registerFieldMiddlewareIfExists = (resolve, instance, name) => {
    const parts = partsOf(instance, name);
    const guarded = wrapper.wants(...parts) ? wrapper.wrap(...parts, resolve) : resolve;
    return register(guarded, instance, name);
  };
  const canSkip = explorer.canUseFastFieldResolver?.bind(explorer);
  if (!canSkip) return;
  explorer.canUseFastFieldResolver = (instance, name, ...others) =>
    !wrapper.wants(...partsOf(instance, name)) && canSkip(instance, name, ...others);
}

function find(module: Module, method: string, part: string): object {
  for (const { instance } of module.providers.values()) {
    if (typeof instance === 'object' && instance !== null && method in instance) return instance;
  }
  throw new ChangedPackageError('@nestjs/graphql', part);
}
