import { StreamableFile } from '@nestjs/common';
import { parseDuration, type Duration } from 'nestjs-rookery/core';
import { RESULT, StandIn, type ResultParts } from '#core';
import { notData } from '../needs-module.decorator.js';
import type { Values } from '../routing/build-path.js';
import type { LinkArguments, LinkOptions } from '../routing/link.options.js';
import type { RouteDefinition } from '../routing/route-definition.js';
import { Redirect, type ResponseHeaders } from './redirect.js';

/** Text or nothing is sent as problem+json, and an object as it is. */
type Refusal = (detail?: string | object, headers?: ResponseHeaders) => HttpResponse<never>;

type Later = (
  retryAfter?: Duration,
  detail?: string | object,
  headers?: ResponseHeaders,
) => HttpResponse<never>;

const WITHOUT_BODY = new Set([204, 205, 304]);

/** A status, a body and headers, for a handler to return. */
export class HttpResponse<Body = unknown> {
  /** 400. In each refusal, text or nothing is sent as problem+json, and an object as it is. */
  static readonly badRequest = refusal(400);
  /** 401. */
  static readonly unauthorized = refusal(401);
  /** 403. */
  static readonly forbidden = refusal(403);
  /** 404. */
  static readonly notFound = refusal(404);
  /** 406. */
  static readonly notAcceptable = refusal(406);
  /** 409. */
  static readonly conflict = refusal(409);
  /** 422. */
  static readonly unprocessableEntity = refusal(422);
  /** 429, with `Retry-After` if a duration is given. */
  static readonly tooManyRequests = later(429);
  /** 503, with `Retry-After` if a duration is given. */
  static readonly serviceUnavailable = later(503);

  /** @internal Whether `body` is the detail of a problem. */
  readonly isProblem: boolean = false;

  constructor(
    readonly status: number,
    readonly body?: Body,
    readonly headers: ResponseHeaders = {},
  ) {}

  /** 200. */
  static ok<Body = void>(body?: Body, headers?: ResponseHeaders): HttpResponse<Body> {
    return new HttpResponse(200, body, headers);
  }

  /** 201. */
  static created<Body = void>(body?: Body, headers?: ResponseHeaders): HttpResponse<Body> {
    return new HttpResponse(201, body, headers);
  }

  /** 202. */
  static accepted<Body = void>(body?: Body, headers?: ResponseHeaders): HttpResponse<Body> {
    return new HttpResponse(202, body, headers);
  }

  /** 204. */
  static noContent(headers?: ResponseHeaders): HttpResponse<never> {
    return new HttpResponse<never>(204, undefined, headers);
  }

  /** To any address, also of another site. Never give it what a visitor sent. */
  static redirect(address: string | URL, headers?: ResponseHeaders): Redirect {
    return new Redirect({ destination: { kind: 'address', address: String(address) }, headers });
  }

  /** To a named route, or to a path of this site. */
  static redirectTo<Target extends RouteDefinition | string>(
    target: Target,
    ...args: LinkArguments<Target>
  ): Redirect;
  static redirectTo(
    to: RouteDefinition | string,
    params?: Values,
    options?: LinkOptions,
  ): Redirect {
    const target = typeof to === 'object' ? to.name : to;
    return new Redirect({ destination: { kind: 'local', target, params, options } });
  }

  /** To the page that the visitor came from if it is on this site, else to a route or path. */
  static redirectBack(fallback: RouteDefinition | string = '/'): Redirect {
    const target = typeof fallback === 'object' ? fallback.name : fallback;
    return new Redirect({ destination: { kind: 'back', fallback: target } });
  }

  /** @internal */
  static [Symbol.hasInstance](value: unknown): boolean {
    return StandIn.isInstance(this, value);
  }

  /** @internal */
  [RESULT](): ResultParts {
    const { status, body, headers } = this;
    if (this.isProblem || WITHOUT_BODY.has(status)) return { status, holds: 'nothing' };
    const withData = (data: unknown) =>
      isVerbatim(body, headers) && !isVerbatim(data, headers)
        ? this
        : new HttpResponse(status, data, headers);
    return { status, holds: 'data', data: body, withData };
  }

  /** @internal */
  toJSON(): never {
    throw notData('HttpResponse');
  }
}

/** Bytes, or text of a declared type, which an interceptor may rewrite but not wrap in an object. */
function isVerbatim(body: unknown, headers: ResponseHeaders): boolean {
  if (typeof body !== 'string') return body instanceof StreamableFile || ArrayBuffer.isView(body);
  return Object.keys(headers).some((name) => name.toLowerCase() === 'content-type');
}

function refusal(status: number): Refusal {
  return (detail, headers) =>
    Object.assign(new HttpResponse(status, detail as never, headers), {
      isProblem: typeof detail !== 'object',
    });
}

function later(status: number): Later {
  return (retryAfter, detail, headers) => {
    const seconds = retryAfter && Math.ceil(parseDuration(retryAfter) / 1000);
    return refusal(status)(detail, {
      ...(seconds !== undefined && { 'Retry-After': seconds }),
      ...headers,
    });
  };
}
