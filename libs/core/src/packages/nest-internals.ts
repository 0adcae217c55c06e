// What the libraries use of Nest beyond its index. An import that Nest has moved stops the boot.
import {
  EXCEPTION_FILTERS_METADATA,
  GUARDS_METADATA,
  INTERCEPTORS_METADATA,
  PATH_METADATA,
  PIPES_METADATA,
} from '@nestjs/common/constants.js';
import type { ExecutionContext, NestInterceptor, Type } from '@nestjs/common';
import type { ApplicationConfig, HttpAdapterHost } from '@nestjs/core';
import { ExecutionContextHost } from '@nestjs/core/helpers/execution-context-host.js';
import { ChangedPackageError } from './changed-package.js';

export {
  CONTROLLER_WATERMARK,
  GUARDS_METADATA,
  HOST_METADATA,
  HTTP_CODE_METADATA,
  METHOD_METADATA,
  MODULE_METADATA,
  MODULE_PATH,
  PATH_METADATA,
  PROPERTY_DEPS_METADATA,
  ROUTE_ARGS_METADATA,
  SELF_DECLARED_DEPS_METADATA,
  SSE_METADATA,
  VERSION_METADATA,
} from '@nestjs/common/constants.js';
export { RouteParamtypes } from '@nestjs/common/enums/route-paramtypes.enum.js';

type InterceptorChange = (interceptors: readonly object[]) => object[];

/** Rewrites what `@UseInterceptors()` has put on a class or a method, which can only append. */
export function changeInterceptors(holder: object, change: InterceptorChange): void {
  const given = (Reflect.getMetadata(INTERCEPTORS_METADATA, holder) ?? []) as object[];
  const changed = change(given);
  if (changed.length > 0) Reflect.defineMetadata(INTERCEPTORS_METADATA, changed, holder);
}

/** Rewrites the app's global interceptors, to which Nest only lets one append. */
export function changeGlobalInterceptors(
  application: ApplicationConfig,
  change: InterceptorChange,
): void {
  const list = application.getGlobalInterceptors();
  if (application.getGlobalInterceptors() !== list) {
    throw new ChangedPackageError('@nestjs/core', 'its list of global interceptors');
  }
  list.splice(0, list.length, ...(change(list) as NestInterceptor[]));
}

const ENHANCERS = {
  guard: GUARDS_METADATA,
  pipe: PIPES_METADATA,
  filter: EXCEPTION_FILTERS_METADATA,
};

/**
 * Puts an enhancer where a global one would be, ahead of a class's own, unless it is there. Returns a
 * function that takes it away.
 */
export function prependEnhancer(
  kind: keyof typeof ENHANCERS,
  type: Type,
  enhancer: object,
): () => void {
  const key = ENHANCERS[kind];
  const others = (): unknown[] =>
    ((Reflect.getMetadata(key, type) ?? []) as unknown[]).filter((it) => it !== enhancer);
  Reflect.defineMetadata(key, [enhancer, ...others()], type);
  return () => Reflect.defineMetadata(key, others(), type);
}

/** What Nest gives a guard, for a call on which Nest runs none. */
export function executionContext(
  transport: string,
  args: unknown[],
  type: Type,
  handler: object,
): ExecutionContext {
  const context = new ExecutionContextHost(args, type, handler as () => unknown);
  context.setType(transport);
  return context;
}

/** What Nest keeps of one provider or controller. */
interface Wrapper {
  readonly settlementSignal?: { asPromise?(): Promise<unknown> };
  readonly initTime?: number;
}

/** Resolves once Nest has built it, with the error if it failed. Undefined until Nest begins. */
export function settlementOf(wrapper: Wrapper): Promise<unknown> | undefined {
  return wrapper.settlementSignal?.asPromise?.();
}

/** Call it while one of `wrappers` is being built. */
export function checkSettlements(wrappers: readonly Wrapper[]): void {
  if (wrappers.some((wrapper) => settlementOf(wrapper) !== undefined)) return;
  throw new ChangedPackageError('@nestjs/core', 'the signal that a provider has been built');
}

/** How many milliseconds Nest took to build it. */
export function buildTimeOf(wrapper: Wrapper): number | undefined {
  return wrapper.initTime;
}

/** Whether a 404 is Nest's own, for a request that no route took. */
export function isNoRouteMessage(message: string): boolean {
  return /^Cannot [A-Z-]+ \//.test(message);
}

/** Calls back once the host has been given its adapter. The early releases of Nest 11 do not tell. */
export function onAdapterSet(host: HttpAdapterHost, listener: () => void): void {
  const { init$ } = host as { init$?: { subscribe(listener: () => void): unknown } };
  if (init$) {
    init$.subscribe(listener);
    return;
  }
  if (host.httpAdapter as unknown) {
    listener();
    return;
  }
  // Each listener puts its setter over the one before it.
  const own = Object.getOwnPropertyDescriptor(host, 'httpAdapter');
  const before = Object.create(Object.getPrototypeOf(host) as object, {
    ...(own && { httpAdapter: own }),
  }) as object;
  Object.defineProperty(host, 'httpAdapter', {
    configurable: true,
    get: (): unknown => Reflect.get(before, 'httpAdapter', host),
    set(adapter: unknown) {
      const isFirst = !(host.httpAdapter as unknown);
      Reflect.set(before, 'httpAdapter', adapter, host);
      if (isFirst) listener();
    },
  });
}

/** Whether Nest made this function for a controller's method, whose metadata it then has. */
export function isControllerRoute(adapter: object, handler: unknown): boolean {
  if (typeof handler !== 'function') return false;
  if (Reflect.hasMetadata(PATH_METADATA, handler)) return true;
  // With this hook set, Nest 11 registers a bare function around that one.
  const hook = (adapter as { getOnRouteTriggered?(): unknown }).getOnRouteTriggered?.();
  return hook !== undefined && handler.name === '' && handler.length === 0;
}
