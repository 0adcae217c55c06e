import {
  Inject,
  Injectable,
  Optional,
  type CallHandler,
  type ExecutionContext,
  type NestInterceptor,
  type Type,
} from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { OptionsError } from 'nestjs-rookery/core';
import { EMPTY, type Observable } from 'rxjs';
import {
  FRONT_ROUTER,
  httpExchange,
  missingModule,
  routeParams,
  type EndResponse,
  type FrontInterceptor,
  type FrontStep,
} from '#core';
import { identifyClass } from '../decorators/identify-class.js';
import { type CachePageOptions, PAGE_OPTIONS } from './cache-page.options.js';
import { PageStore, type PageRoute } from './page-store.js';

// An interceptor, so that guards have run. It answers a hit itself, with the bytes that were once
// sent: handed back to Nest, they would pass through serializers and envelopes a second time.
@Injectable()
export class PageInterceptor implements NestInterceptor, FrontInterceptor {
  readonly #seen = new WeakSet<object>();

  private readonly pages: PageStore;

  constructor(
    private readonly reflector: Reflector,
    @Optional() @Inject(PageStore) pages?: PageStore,
  ) {
    if (!pages) {
      throw new OptionsError('@CachePage()', missingModule('it', 'CacheModule'));
    }
    this.pages = pages;
  }

  async intercept(context: ExecutionContext, next: CallHandler): Promise<Observable<unknown>> {
    if (context.getType() !== 'http') return next.handle();
    const exchange = withPendingHeaders(context);
    // With the decorator on a controller and on its method, this runs twice for one request.
    if (this.#seen.has(exchange.request)) return next.handle();
    this.#seen.add(exchange.request);

    const route = this.#routeOf(context.getClass(), context.getHandler())(context);
    return (await this.pages.serve(exchange, context.getArgByIndex(0), route))
      ? EMPTY
      : next.handle();
  }

  [FRONT_ROUTER](controller: Type, handler: Type, end: EndResponse): FrontStep {
    const routeOf = this.#routeOf(controller, handler, end);
    return (context) =>
      this.pages.serve(httpExchange(context), context.getArgByIndex(0), routeOf(context));
  }

  #routeOf(
    type: Type,
    handler: { name: string },
    end?: EndResponse,
  ): (context: ExecutionContext) => PageRoute {
    const options = this.reflector.getAllAndOverride<CachePageOptions>(PAGE_OPTIONS, [
      handler as Type,
      type,
    ]);
    const { ttl, tags, vary = [], cache = 'default' } = options;
    const id = `${identifyClass(type)}.${handler.name}`;
    if (typeof tags === 'function') {
      return (context) => ({ id, tags: tags(routeParams(context)), ttl, vary, cache, end });
    }
    const route = { id, tags, ttl, vary, cache, end };
    return () => route;
  }
}

// Fastify keeps headers, those of CORS among them, on its reply until it sends that itself.
function withPendingHeaders(context: ExecutionContext): ReturnType<typeof httpExchange> {
  const exchange = httpExchange(context);
  const reply = context.switchToHttp().getResponse<{ getHeaders(): Record<string, string> }>();
  if (reply !== (exchange.response as object)) {
    for (const [name, value] of Object.entries(reply.getHeaders())) {
      exchange.response.setHeader(name, value);
    }
  }
  return exchange;
}
