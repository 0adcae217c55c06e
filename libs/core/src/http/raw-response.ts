import type { IncomingMessage, ServerResponse } from 'node:http';
import type { ArgumentsHost } from '@nestjs/common';
import type { HttpExchange } from '../context/frame-store.js';

/** The `node:http` objects behind a guard's, interceptor's or filter's arguments. */
export function httpExchange(host: ArgumentsHost): HttpExchange {
  const http = host.switchToHttp();
  const request = http.getRequest<IncomingMessage & { raw?: IncomingMessage }>();
  const response = http.getResponse<ServerResponse & { raw?: ServerResponse }>();
  return { request: request.raw ?? request, response: response.raw ?? response };
}

/** Adds a request header's name to `Vary`, once. */
export function addVary(response: ServerResponse, header: string): void {
  const current = response.getHeader('vary')?.toString();
  const names = current?.toLowerCase().split(/\s*,\s*/) ?? [];
  if (names.includes(header.toLowerCase()) || names.includes('*')) return;
  response.setHeader('Vary', current ? `${current}, ${header}` : header);
}
