import type { IncomingMessage, ServerResponse } from 'node:http';
import { pathOf } from '#core';
import { reportFastRoute } from '../diagnostics.js';
import type { NextFunction } from '../middleware/middleware.js';
import type { ExpressRouter } from './express-internals.js';
import type { FastMatch, FastRoutes } from './fast-routes.js';
import { HalfClose } from './half-close.js';
import { take } from './taken-request.js';
import { TurnQueue } from './turn-queue.js';

/** Takes the requests of `routes` from the router, and runs them after this turn's other reads. */
export function serveFast(router: ExpressRouter, routes: FastRoutes): void {
  const halfClose = new HalfClose();
  const turn = new TurnQueue();
  const serve = (
    { entry, layers, params }: FastMatch,
    request: IncomingMessage,
    response: ServerResponse,
    done: NextFunction,
  ): void => {
    take(request, entry);
    reportFastRoute(request);
    router.run(layers, params, request, response, done);
  };

  router.takeFirst((request, response, done) => {
    const match = find(routes, request);
    if (!match) return false;
    halfClose.outlast(request.socket);
    // Handlers run faster in a row than between system calls.
    turn.add(() => serve(match, request, response, done));
    return true;
  });
}

function find(routes: FastRoutes, request: IncomingMessage): FastMatch | undefined {
  const { method, url = '' } = request;
  if (method !== 'GET' && method !== 'HEAD') return undefined;
  const match = routes.find(method, pathOf(url));
  if (!match) return undefined;
  const { headers } = request;
  return (headers['content-length'] ?? headers['transfer-encoding']) ? undefined : match;
}
