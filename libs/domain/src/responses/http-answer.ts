import { STATUS_CODES } from 'node:http';
import {
  Injectable,
  UseInterceptors,
  type CallHandler,
  type ExecutionContext,
  type NestInterceptor,
  type Type,
} from '@nestjs/common';
import { HttpAdapterHost, type AbstractHttpAdapter } from '@nestjs/core';
import { map, type Observable } from 'rxjs';
import { ContextKey, RequestContext } from 'nestjs-rookery/core';
import { documentRoute } from '#core';
import { DomainResponse } from './domain-response.js';
import { HTTP_STATUS, type FailureStatus, type SuccessStatus } from './domain-status.js';

export interface ApiDomainResponseOptions {
  /** The status of a success. Default: `'ok'`. */
  status?: SuccessStatus;
  /** The failures that the route can give, each with a description. */
  failures?: Partial<Record<FailureStatus, string>>;
}

const STATUS = new ContextKey<SuccessStatus>('domain status');

/**
 * Sends the DomainResponse that a controller returns. It sits in the adapter's `reply`, because a
 * global interceptor would slow every route of the app.
 */
@Injectable()
export class DomainReplies {
  constructor(host: HttpAdapterHost, context: RequestContext) {
    host.init$.subscribe(() => {
      const adapter = host.httpAdapter as AbstractHttpAdapter | null | undefined;
      if (!adapter) return;
      const reply = adapter.reply.bind(adapter) as (...args: unknown[]) => unknown;
      adapter.reply = (response: unknown, body: unknown, routeStatus?: number) => {
        const value = unwrap(body, context);
        const status = context.get(STATUS);
        if (!status) return reply(response, value, routeStatus);
        // Once: if sending fails, the problem that follows has a status of its own.
        context.set<SuccessStatus | undefined>(STATUS, undefined);
        return reply(
          response,
          status === 'no-content' ? undefined : value,
          httpStatus(status, response),
        );
      };
    });
  }
}

@Injectable()
class DomainResponseInterceptor implements NestInterceptor {
  constructor(private readonly context: RequestContext) {}

  intercept(_: ExecutionContext, next: CallHandler): Observable<unknown> {
    return next.handle().pipe(map((body) => unwrap(body, this.context)));
  }
}

/**
 * Names the value's type and the failures for Swagger. It also unwraps the response before other
 * interceptors, such as a serializer, see it.
 */
export function ApiDomainResponse(
  type?: Type | [Type],
  options: ApiDomainResponseOptions = {},
): MethodDecorator {
  const status = HTTP_STATUS[options.status ?? 'ok'];
  const success = {
    description: STATUS_CODES[status],
    type: [type].flat()[0],
    isArray: Array.isArray(type),
  };
  const failures = Object.entries(options.failures ?? {}) as [FailureStatus, string][];
  const problems = Object.fromEntries(
    failures.map(([failure, text]) => [HTTP_STATUS[failure], text]),
  );
  return (target, name, descriptor) => {
    documentRoute(descriptor.value as object, { responses: { [status]: success }, problems });
    UseInterceptors(DomainResponseInterceptor)(target, name, descriptor);
  };
}

function unwrap(body: unknown, context: RequestContext): unknown {
  if (!(body instanceof DomainResponse)) return body;
  if (!body.isSuccess) throw body.error;
  if (context.isActive) context.set(STATUS, body.status);
  return body.value;
}

// Nest gives every POST 201. Any other status on the response was chosen by the app.
function httpStatus(status: SuccessStatus, response: unknown): number {
  const { statusCode } = response as { statusCode: number };
  return status === 'ok' && statusCode !== 201 ? statusCode : HTTP_STATUS[status];
}
