import { Injectable } from '@nestjs/common';
import { RequestContext } from '../../context/request-context.js';
import { changeInterceptors, SSE_METADATA } from '../../packages/nest-internals.js';
import { AppRoutes } from '../routes/app-routes.js';
import { RequestEntry } from './request-entry.js';
import { CONTEXT, sseContext } from './sse-context.interceptor.js';

/**
 * Binds the stream of each `@Sse()` route to its request, for the interceptors and serializers that
 * its events pass. The handler's own operators lie before that, and need `bindStream`.
 */
@Injectable()
export class SseRoutes {
  // Not in `onModuleInit`, by which time Nest has read the routes' interceptors.
  constructor(routes: AppRoutes, entry: RequestEntry, context: RequestContext) {
    const streams = routes
      .list()
      .filter(({ handler }) => Reflect.hasMetadata(SSE_METADATA, handler));
    if (streams.length === 0) return;
    entry.observe(({ request }) => Reflect.set(request, CONTEXT, context));
    for (const { handler } of streams) {
      changeInterceptors(handler, (all) =>
        all.includes(sseContext) ? [...all] : [...all, sseContext],
      );
    }
  }
}
