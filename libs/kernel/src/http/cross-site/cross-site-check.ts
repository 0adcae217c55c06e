// Nest 11 has no `enableCsrfProtection()`. This check takes the same options.
import type { IncomingMessage } from 'node:http';
import { ForbiddenException, RequestMethod, type INestApplication } from '@nestjs/common';
import { ApplicationConfig } from '@nestjs/core';
import { OptionsError } from 'nestjs-rookery/core';
import { pathToRegexp } from 'path-to-regexp';
import {
  errorMessage,
  isCrossSiteWrite,
  parseOrigin,
  pathOf,
  routePaths,
  showValue,
  targetOf,
  type Next,
} from '#core';
import type { CsrfOptions } from '../http.options.js';

export type PlatformRequest = IncomingMessage & { raw?: IncomingMessage };

type Hook = (request: PlatformRequest, response: unknown, next: Next) => void;

/** A proxy or a router may read such a path as another one, so it is never excluded. */
const AMBIGUOUS_PATH = /[#;\\]|\/\/|\/\.{1,2}(\/|$)|%(2e|2f|5c)/i;

/** Refuses a cross-site write that neither the options nor `admit` let through. */
export function checkCrossSiteWrites(
  app: INestApplication,
  { trustedOrigins = [], exclude = [], ...rest }: CsrfOptions,
  admit: (request: PlatformRequest) => boolean,
): void {
  for (const name of Object.keys(rest)) fail(name, "Use 'trustedOrigins' or 'exclude'.");
  const trusted = new Set<string | undefined>(listOf('trustedOrigins', trustedOrigins).map(origin));
  const isExcluded: (request: never) => unknown =
    typeof exclude === 'function' ? exclude : routeMatcher(app, listOf('exclude', exclude));
  const hook: Hook = (request, _response, next) => {
    const passes =
      !isCrossSiteWrite(request.raw ?? request) ||
      trusted.has(request.headers.origin) ||
      isExcluded(request as never) === true ||
      admit(request);
    next(passes ? undefined : new ForbiddenException('Cross-origin request detected'));
  };
  const adapter = app.getHttpAdapter();
  if (adapter.getType() !== 'fastify') adapter.use(hook);
  else
    (adapter.getInstance() as { addHook(on: string, hook: Hook): void }).addHook('onRequest', hook);
}

type Exclusion = Extract<CsrfOptions['exclude'], unknown[]>[number];

function routeMatcher(app: INestApplication, exclusions: Exclusion[]) {
  const routes = exclusions.map(readExclusion);
  const application = app.get(ApplicationConfig);
  // On first use, since the app may still set its global prefix.
  let patterns: { method: RequestMethod; pattern: RegExp }[] | undefined;
  return (request: PlatformRequest): boolean => {
    patterns ??= routes.map(({ method, path }) => ({
      method,
      pattern: compile(routePaths(application, method, undefined, [path])),
    }));
    const path = pathOf(targetOf(request.raw ?? request));
    if (AMBIGUOUS_PATH.test(path)) return false;
    return patterns.some(
      ({ method, pattern }) =>
        ['ALL', request.method].includes(RequestMethod[method]) && pattern.test(path),
    );
  };
}

function readExclusion(given: Exclusion): { path: string; method: RequestMethod } {
  const route = typeof given === 'string' ? { path: given, method: RequestMethod.ALL } : given;
  if ('version' in route) fail('exclude', "On Nest 11, write a route's version in its path.");
  if (typeof route.path !== 'string' || typeof route.method !== 'number') {
    fail('exclude', 'Write each route as a path, or as { path, method } with a RequestMethod.');
  }
  // Nest also takes the wildcards of Express 4.
  const path = route.path.replace(/(^|\/)(\*|\(\.\*\))$/, '$1{*path}');
  try {
    compile([path]);
  } catch (error) {
    fail('exclude', errorMessage(error));
  }
  return { path, method: route.method };
}

function compile(paths: string[]): RegExp {
  return pathToRegexp(paths, { sensitive: true, trailing: false }).regexp;
}

function origin(text: string): string {
  const fix = "Write it like 'https://app.example.com', with no path and no wildcard.";
  return parseOrigin(text) ?? fail('trustedOrigins', `${showValue(text)} is no origin. ${fix}`);
}

function listOf<T>(name: string, given: T[]): T[] {
  return Array.isArray(given) ? given : fail(name, 'Give a list.');
}

function fail(name: string, problem: string): never {
  const path = `http.csrf.${name}`;
  throw new OptionsError('HttpKernel', `option '${path}' is wrong. ${problem}`, path);
}
