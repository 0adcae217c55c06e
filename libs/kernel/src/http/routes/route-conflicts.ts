// Nest 11 lacks `routeConflictPolicy` and `routeResolutionStrategy`, so the kernel does their work.
import { RequestMethod, type INestApplication } from '@nestjs/common';
import { ApplicationConfig } from '@nestjs/core';
import { OptionsError } from 'nestjs-rookery/core';
import { AppRoutes, HOST_METADATA, isControllerRoute, type AppRoute } from '#core';

type Register = (...args: unknown[]) => unknown;

const METHODS = Object.keys(RequestMethod).filter((name) => /^[A-Z]+$/.test(name));

/** Call it last before the app is initialised. */
export function resolveRouteConflicts(app: INestApplication): void {
  if ('getRouteConflictPolicy' in app.get(ApplicationConfig)) return;
  const routes = app.get(AppRoutes).list();
  refuseDuplicates(routes);
  // Fastify prefers the more specific route by itself.
  if (app.getHttpAdapter().getType() === 'express') sortRoutes(app.getHttpAdapter(), routes);
}

function refuseDuplicates(routes: readonly AppRoute[]): void {
  const owners = new Map<string, AppRoute>();
  for (const route of routes) {
    const host = String(Reflect.getMetadata(HOST_METADATA, route.controller));
    const versions = [route.version].flat().map(String).sort();
    for (const path of route.paths) {
      const shape = path.replace(/([:*])\w+/g, '$1').toLowerCase();
      const key = JSON.stringify([route.method, shape, host, versions]);
      const first = owners.get(key) ?? route;
      owners.set(key, first);
      if (first === route) continue;
      throw new OptionsError(
        'HttpKernel',
        `duplicate route: ${titleOf(route)} would never answer ${RequestMethod[route.method]} ` +
          `${path}, which ${titleOf(first)} serves. Move one of them, or set ` +
          "'http.routeConflicts' to false.",
        'http.routeConflicts',
      );
    }
  }
}

/** Holds the controllers' routes back until the last has come, then adds the most specific first. */
function sortRoutes(adapter: object, routes: readonly AppRoute[]): void {
  const held: { path: string; add: () => unknown }[] = [];
  let awaited = routes.flatMap((route) => route.paths).length;
  const release = (): void => {
    awaited = 0;
    const sorted = held.splice(0).sort((a, b) => compareRanks(a.path, b.path));
    for (const { add } of sorted) add();
  };
  const replace = (name: string, around: (proceed: () => unknown, args: unknown[]) => unknown) => {
    const original = (Reflect.get(adapter, name) as Register | undefined)?.bind(adapter);
    if (!original) return;
    Reflect.set(adapter, name, (...args: unknown[]) => around(() => original(...args), args));
  };
  for (const method of METHODS) {
    replace(method.toLowerCase(), (add, [path, handler]) => {
      if (awaited === 0 || typeof path !== 'string' || !isControllerRoute(adapter, handler)) {
        return add();
      }
      held.push({ path, add });
      if (--awaited === 0) release();
      return undefined;
    });
  }
  // Nest calls this after all routes, so that none is lost if fewer came than were expected.
  replace('setNotFoundHandler', (proceed) => {
    release();
    return proceed();
  });
}

function compareRanks(left: string, right: string): number {
  const [a, b] = [ranksOf(left), ranksOf(right)];
  return a < b ? -1 : Number(a > b);
}

/** A digit for each segment: text, the path's end, text with a parameter, a parameter, a wildcard. */
function ranksOf(path: string): string {
  const rank = (segment: string): number => {
    if (segment.includes('*')) return 4;
    if (/^:\w+$/.test(segment)) return 3;
    return segment.includes(':') ? 2 : 0;
  };
  const segments = path.replace(/[{}]/g, '').split('/').filter(Boolean);
  // A wildcard at the end also takes what a longer path names.
  return [...segments.map(rank), path.includes('*') ? 5 : 1].join('');
}

function titleOf({ controller, name }: AppRoute): string {
  return `${controller.name}.${name}`;
}
