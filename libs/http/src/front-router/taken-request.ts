import type { IncomingMessage } from 'node:http';
import type { RouteHandler } from '../platform.js';

const TAKEN = Symbol('taken by the front router');

/** A route's fast pipeline. */
export interface FastHandler {
  readonly route: object;
  readonly handler: RouteHandler;
}

type TakenRequest = IncomingMessage & { [TAKEN]?: FastHandler };

export function take(request: TakenRequest, fast: FastHandler): void {
  request[TAKEN] = fast;
}

/**
 * Nest's function for a route, or the fast one for a request that the front router took. The choice
 * is made this far in so that nothing which wraps the route's function is passed by.
 */
export function fastIfTaken(route: object, ordinary: RouteHandler): RouteHandler {
  return (request, reply, next) => {
    const fast = (request as TakenRequest)[TAKEN];
    // Middleware may have sent the request to another route.
    return (fast?.route === route ? fast.handler : ordinary)(request, reply, next);
  };
}
