import type { IncomingMessage, ServerResponse } from 'node:http';
import type { ArgumentsHost } from '@nestjs/common';
import { Exchange, type HttpExchange } from '../../context/frame-store.js';

/** The `node:http` objects behind a guard's, interceptor's or filter's arguments. */
export function httpExchange(host: ArgumentsHost): HttpExchange {
  // Not through `switchToHttp()`, which makes three functions on each call.
  const request = host.getArgByIndex<IncomingMessage & { raw?: IncomingMessage }>(0);
  const response = host.getArgByIndex<ServerResponse & { raw?: ServerResponse }>(1);
  return new Exchange(request.raw ?? request, response.raw ?? response);
}

/** The parameters that the router took from the path. */
export function routeParams(host: ArgumentsHost): Readonly<Record<string, string>> {
  return host.getArgByIndex<{ params?: Record<string, string> }>(0).params ?? {};
}
