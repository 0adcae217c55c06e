import {
  applyDecorators,
  Catch,
  Inject,
  Injectable,
  Optional,
  SetMetadata,
  UseFilters,
  UseInterceptors,
  type ArgumentsHost,
  type CallHandler,
  type ExecutionContext,
  type NestInterceptor,
  type Type,
} from '@nestjs/common';
import { BaseExceptionFilter, Reflector } from '@nestjs/core';
import { OptionsError } from 'nestjs-rookery/core';
import { EMPTY, EmptyError, type Observable } from 'rxjs';
import {
  FRONT_ROUTER,
  httpExchange,
  missingModule,
  OptionReader,
  routeParams,
  type EndResponse,
  type FrontInterceptor,
  type FrontStep,
} from '#core';
import { readTtl } from '../cache.settings.js';
import type { Ttl } from '../cache.js';
import { identifyClass } from '../decorators/identify-class.js';
import { PageStore, type PageRoute } from './page-store.js';

type Params = Readonly<Record<string, string>>;

export interface CachePageOptions {
  /** Default: the cache's. */
  ttl?: Ttl;
  /** A list, or a function of the route's parameters. */
  tags?: readonly string[] | ((params: Params) => readonly string[]);
  /** Request headers on which the page depends, such as `accept`. */
  vary?: readonly string[];
  /** The name of one of the `caches`. Default: the main one. */
  cache?: string;
}

const PAGE_OPTIONS = Symbol('CachePage');

// An interceptor, so that guards have run. It answers a hit itself, with the bytes that were once
// sent: handed back to Nest, they would pass through serializers and envelopes a second time.
@Injectable()
class PageInterceptor implements NestInterceptor, FrontInterceptor {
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

/** Nest takes a route that ends without a value for a failure, which after a hit it is not. */
@Catch(EmptyError)
class ServedPageFilter extends BaseExceptionFilter {
  override catch(error: unknown, host: ArgumentsHost): void {
    if (httpExchange(host).response.getHeader('x-cache') !== 'HIT') super.catch(error, host);
  }
}

/** Caches the whole response of a GET route, or of all in a controller, for anonymous visitors. */
export function CachePage(given: Ttl | CachePageOptions = {}): ClassDecorator & MethodDecorator {
  const options = typeof given === 'object' && given !== null ? given : { ttl: given };
  const read = new OptionReader('@CachePage()', options, ['ttl', 'tags', 'vary', 'cache']);
  readTtl(read);
  if (typeof options.tags !== 'function') read.strings('tags');
  const vary = read.strings('vary')?.map((name) => name.toLowerCase());
  return applyDecorators(
    SetMetadata(PAGE_OPTIONS, { ...options, vary }),
    UseInterceptors(PageInterceptor),
    UseFilters(ServedPageFilter),
  );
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
