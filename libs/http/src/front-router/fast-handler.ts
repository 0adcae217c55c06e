import { ForbiddenException, type ExecutionContext, type HttpServer } from '@nestjs/common';
import { andThen, isPlainObject, type FrontStep } from '#core';
import type { RouteParts } from '../nest-internals.js';
import type { PlatformReply, RouteHandler } from '../platform.js';
import type { SendData } from './send-data.js';

/** A promise only where there is something to wait for. */
type Pending = void | Promise<void>;

/** Nest's pipeline for one route, without observables and with no promise that is not needed. */
export function fastHandler(
  parts: RouteParts,
  steps: readonly FrontStep[],
  adapter: HttpServer,
  sendData: SendData,
): RouteHandler {
  const { instance, callback, guards, fillArguments, filters, headers, sendsResult } = parts;
  const hasOwnType = headers.some(({ name }) => name.toLowerCase() === 'content-type');

  const guard = (context: ExecutionContext, index: number): Pending => {
    const current = guards[index];
    if (!current) return prepare(context);
    return andThen(current.canActivate(context), (isAllowed) => {
      if (isAllowed !== true) throw new ForbiddenException(parts.forbidden);
      return guard(context, index + 1);
    });
  };

  const prepare = (context: ExecutionContext): Pending => {
    const response = context.getArgByIndex<PlatformReply>(1);
    response.statusCode = parts.status;
    for (const { name, value } of headers) {
      adapter.setHeader(response, name, typeof value === 'function' ? value() : value);
    }
    return step(context, 0);
  };

  const step = (context: ExecutionContext, index: number): Pending => {
    const current = steps[index];
    if (!current) return handle(context);
    return andThen(current(context), (hasAnswered) =>
      hasAnswered ? undefined : step(context, index + 1),
    );
  };

  const handle = (context: ExecutionContext): Pending => {
    const [request, response, next] = context.getArgs<[object, PlatformReply, () => void]>();
    const args = new Array<unknown>(parts.argumentCount);
    const send = (result: unknown): Pending => {
      if (!sendsResult || !isData(result)) return parts.send(result, response, request) as Pending;
      return andThen(sendData(response, result), () => undefined);
    };
    return andThen(fillArguments?.(args, request, response, next), () =>
      andThen(callback.apply(instance, args), send),
    );
  };

  return (request, response, next) => {
    const context = parts.contextOf([request, response, next]);
    const fail = (error: unknown): undefined => {
      try {
        if (hasOwnType && !response.headersSent) {
          response.removeHeader('content-type');
          response.removeHeader('content-length');
        }
        filters.next(error as Error, context);
      } catch (failure) {
        next?.(failure);
      }
    };
    try {
      const pending = guard(context, 0);
      if (pending) pending.catch(fail);
    } catch (error) {
      fail(error);
    }
  };
}

function isData(value: unknown): value is object {
  return Array.isArray(value) || (isPlainObject(value) && !(Symbol.asyncIterator in value));
}
