import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import type { AbstractHttpAdapter } from '@nestjs/core';

export type Next = (error?: unknown) => void;

/** The part of Fastify through which a library sees each request. */
export interface FastifyHooks {
  addHook(
    name: 'onRequest',
    hook: (
      request: { raw: IncomingMessage },
      reply: { raw: ServerResponse; getHeaders(): OutgoingHttpHeaders },
      next: Next,
    ) => void,
  ): void;
}

/** Runs `middleware` for every request, with the `node:http` objects and before the body is read. */
export function useRawMiddleware(
  adapter: AbstractHttpAdapter,
  middleware: (request: IncomingMessage, response: ServerResponse, next: Next) => void,
): void {
  if (adapter.getType() !== 'fastify') {
    adapter.use(middleware);
    return;
  }
  adapter
    .getInstance<FastifyHooks>()
    .addHook('onRequest', (request, reply, next) => middleware(request.raw, reply.raw, next));
}
