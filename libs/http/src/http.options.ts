import type { Type } from '@nestjs/common';
import type { Size } from 'nestjs-rookery/core';
import type { MiddlewareEntry } from './middleware/middleware.js';
import type { HttpRequest } from './request/http-request.js';
import type { HttpResponse } from './response/http-response.js';
import type { Redirect } from './response/redirect.js';
import type { StaticOptions } from './static/static.options.js';

export const HTTP_OPTIONS = Symbol('the options of HttpModule.forRoot()');

export interface HttpOptions {
  /** Runs for every request, in this order, before a route's own. Default: none. */
  middleware?: readonly MiddlewareEntry[];
  /** Answers errors in place of problem+json. Default: none. */
  exceptionHandler?: Type<ExceptionHandler> | ExceptionHandler;
  /** The app's public address, for absolute links. Default: `APP_URL`. */
  url?: string;
  /** How many proxies to believe, or their addresses. With AuthModule, set it there. Default: none. */
  trustProxy?: number | readonly string[];
  /** The most that `rawBody()` reads of a body that no parser took. Default: `'1MB'`. */
  rawBodyLimit?: Size;
  /** Serves a folder of files, `./public` with `true`, and gives templates `asset()`. Default: off. */
  static?: StaticOptions | boolean;
  /** Whether requests are profiled in debug. Default: true. */
  profile?: boolean;
  /** Whether the server builds requests with Express's prototypes, which is faster. Default: true. */
  sharePrototypes?: boolean;
}

export interface ExceptionHandler {
  /** Undefined leaves the error to the usual problem+json, as does throwing another in its place. */
  handle(
    error: unknown,
    request: HttpRequest,
  ): HttpResponse | Redirect | undefined | Promise<HttpResponse | Redirect | undefined>;
}
