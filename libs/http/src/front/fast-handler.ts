import { ForbiddenException, type HttpServer } from '@nestjs/common';
import { RouteParamtypes } from '@nestjs/common/internal';
import { ExecutionContextHost, FORBIDDEN_MESSAGE } from '@nestjs/core/internal';
import { FRONT_ROUTER, isPlainObject, type FrontInterceptor, type FrontStep } from '#core';
import type { PlatformReply, RouteHandler } from '../platform.js';
import type { BoundRoute } from '../routing/route-binding.js';
import { notFast } from './fast-route.decorator.js';
import type { RouteParts } from './nest-parts.js';

/** Nest's pipeline for one route without its observables, and with no promise that is not needed. */
export function fastHandler(
  route: BoundRoute,
  parts: RouteParts,
  adapter: HttpServer,
  sendData: (response: PlatformReply, data: object) => unknown,
): RouteHandler {
  const steps = stepsOf(route, parts);
  const { instance, callback, guards, fillArguments, filters, metadata, paramTypes } = parts;
  const { argsLength, httpStatusCode, responseHeaders, fnHandleResponse } = metadata;
  const sendsResult = !parts.isDecorated && !paramTypes.includes(RouteParamtypes.RESPONSE);

  return async (request, response, next = () => undefined) => {
    const context = new ExecutionContextHost([request, response, next], route.controller, callback);
    try {
      for (const guard of guards) {
        if (!(await guard.canActivate(context))) throw new ForbiddenException(FORBIDDEN_MESSAGE);
      }
      response.statusCode = httpStatusCode;
      for (const { name, value } of responseHeaders as {
        name: string;
        value: string | (() => string);
      }[]) {
        adapter.setHeader(response, name, typeof value === 'function' ? value() : value);
      }
      for (const step of steps) {
        const answered = step(context);
        if (answered === true || (answered && (await answered))) return;
      }
      const args = new Array<unknown>(argsLength);
      const filling = fillArguments?.(args, request, response, next);
      if (filling) await filling;
      let result: unknown = callback.apply(instance, args);
      if (isThenable(result)) result = await result;
      const sending =
        sendsResult && isData(result)
          ? sendData(response, result)
          : (fnHandleResponse as (...args: unknown[]) => unknown)(result, response, request);
      if (sending) await (sending as Promise<unknown>);
    } catch (error) {
      if (metadata.hasCustomContentType && !response.headersSent)
        response.removeHeader('content-type');
      filters.next(error as Error, context);
    }
  };
}

/** Throws if a guard or interceptor has no place on a fast route. Pipes and filters all run. */
function stepsOf(route: BoundRoute, parts: RouteParts): FrontStep[] {
  const kinds = { guard: parts.guards, interceptor: parts.interceptors };
  const foreign = Object.entries(kinds).flatMap(([kind, all]) =>
    all.filter((it) => !(FRONT_ROUTER in it)).map((it) => `the ${kind} ${nameOf(it)}`),
  );
  if (foreign.length > 0) {
    const fix = 'Use @Protect() or @UseMiddleware() instead';
    throw notFast(route, `${foreign.join(' and ')} would not run`, fix);
  }
  if (parts.metadata.isSseHandler)
    throw notFast(route, '@Sse() holds its connection, and gains nothing');
  if (parts.paramTypes.includes(RouteParamtypes.NEXT))
    throw notFast(route, '@Next() would have no route to go on to');
  // One that is on both the controller and the method runs once.
  const interceptors = new Set(parts.interceptors as unknown as FrontInterceptor[]);
  return [...interceptors].flatMap(
    (it) => it[FRONT_ROUTER](route.controller, parts.callback) ?? [],
  );
}

function nameOf(enhancer: object): string {
  return typeof enhancer === 'function' ? enhancer.name : enhancer.constructor.name;
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as Partial<PromiseLike<unknown>> | null | undefined)?.then === 'function';
}

function isData(value: unknown): value is object {
  return Array.isArray(value) || (isPlainObject(value) && !(Symbol.asyncIterator in value));
}
