import { RequestMethod, VERSION_NEUTRAL, VersioningType } from '@nestjs/common';
import type { ApplicationConfig } from '@nestjs/core';
import { FRONT_ROUTER, type FrontInterceptor, type FrontStep } from '#core';
import type { NestRouter, RouteParts } from '../nest-internals.js';
import type { BoundRoute } from '../routing/route-binding.js';
import { endSoon } from './end-soon.js';
import { Fallback, notFast, relyingOn } from './not-fast.js';

/** Throws if the method and path alone do not tell that a request is the route's. */
export function checkDeclaration(route: BoundRoute, application: ApplicationConfig): void {
  if (route.method !== RequestMethod.GET && route.method !== RequestMethod.HEAD) {
    throw notFast(route, `it is a ${RequestMethod[route.method]} route, not GET or HEAD`);
  }
  const isInPath = application.getVersioning()?.type === VersioningType.URI;
  if (route.isHostBound || (route.version && route.version !== VERSION_NEUTRAL && !isInPath)) {
    throw notFast(route, 'it is chosen by a host or a version header, not by its path alone');
  }
}

/**
 * Throws if the route has a part that the fast pipeline cannot run. A global interceptor is often
 * another package's, such as a tracer's, so the route then falls back. Pipes and filters all run.
 */
export async function pipelineOf(
  route: BoundRoute,
  nest: NestRouter,
  application: ApplicationConfig,
): Promise<{ parts: RouteParts; steps: FrontStep[] }> {
  const scoped = await relyingOn('Nest', () => nest.scopedPartOf(route));
  if (scoped?.isGlobalInterceptor) throw globalInterceptor(scoped.name);
  if (scoped) {
    const problem = `${scoped.name} is built for each request, and would not be`;
    throw notFast(route, problem, 'Make it a singleton');
  }
  const parts = await relyingOn('Nest', () => nest.partsOf(route));
  const globals: readonly object[] = application.getGlobalInterceptors();
  checkParts(route, parts, globals);
  const foreign = globals.find(isForeign);
  if (foreign) throw globalInterceptor(nameOf(foreign));
  if (nest.isWrapped) {
    throw new Fallback(
      "something, such as a tracer, has wrapped Nest's pipeline and would not run",
    );
  }
  // One that is on both the controller and the method runs once.
  const interceptors = new Set(parts.interceptors as FrontInterceptor[]);
  const steps = [...interceptors].flatMap(
    (it) => it[FRONT_ROUTER](route.controller, parts.callback, endSoon) ?? [],
  );
  return { parts, steps };
}

function checkParts(route: BoundRoute, parts: RouteParts, globals: readonly object[]): void {
  if (parts.isSse) throw notFast(route, '@Sse() holds its connection, and gains nothing');
  if (parts.takesNext) throw notFast(route, '@Next() would have no route to go on to');
  const own = parts.interceptors.filter((it) => !globals.includes(it));
  const foreign = Object.entries({ guard: parts.guards, interceptor: own }).flatMap(([kind, all]) =>
    all.filter(isForeign).map((it) => `the ${kind} ${nameOf(it)}`),
  );
  if (foreign.length > 0) {
    const fix = 'Use @Protect() or @UseMiddleware() instead';
    throw notFast(route, `${foreign.join(' and ')} would not run`, fix);
  }
}

function globalInterceptor(name: string): Fallback {
  return new Fallback(`the global interceptor ${name} runs only in Nest's pipeline`);
}

function isForeign(enhancer: object): boolean {
  return !(FRONT_ROUTER in enhancer);
}

function nameOf(enhancer: object): string {
  return typeof enhancer === 'function' ? enhancer.name : enhancer.constructor.name;
}
