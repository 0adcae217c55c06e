// All that this library takes from Express's private parts. docs/architecture.md lists it.
import { tracingChannel } from 'node:diagnostics_channel';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { NextFunction } from '../middleware/middleware.js';
import type { Registration } from '../routing/route-binding.js';
import { canOverlap } from './path-overlap.js';

export type Params = Record<string, unknown>;

type Handle = (request: RoutedRequest, response: ServerResponse, next: NextFunction) => void;

type RoutedRequest = IncomingMessage & {
  baseUrl?: string;
  originalUrl?: string;
  params?: Params;
  next?: unknown;
  route?: unknown;
};

/** One entry of the stack of Express's router: middleware, or a route. */
export interface Layer {
  readonly handle: unknown;
  readonly handleRequest: Handle;
  readonly name: string;
  /** True for middleware that is mounted at the root. */
  readonly slash: boolean;
  readonly rawPath?: unknown;
  readonly matchers: readonly ((path: string) => false | { params: Params })[];
  readonly route?: {
    readonly path: unknown;
    readonly methods: Readonly<Record<string, boolean | undefined>>;
    readonly stack: readonly Layer[];
  };
}

interface Router {
  handle: Handle;
  readonly stack: readonly Layer[];
  readonly params: object;
}

const traces = tracingChannel('express.router.request');

/** The router of an Express application. It throws if that is not built as expected. */
export class ExpressRouter {
  readonly #router: Router;
  readonly #handle: Handle;
  readonly #isWrapped: boolean;
  /** Middleware that is mounted at the root, to model a layer of our own on. */
  readonly #model: Layer;

  constructor(
    app: object,
    private readonly parsers: ReadonlySet<unknown>,
  ) {
    this.#router = Reflect.get(app, 'router') as Router;
    const model = this.#router.stack.find((layer) => layer.slash);
    if (typeof model?.handleRequest !== 'function' || !Array.isArray(model.matchers)) {
      throw new Error("its router's layers are not built as expected");
    }
    this.#model = model;
    this.#handle = this.#router.handle;
    this.#isWrapped = !String(this.#handle).includes('argument callback is required');
  }

  /** Shows each request to `take` before the router looks for its route. True keeps it from there. */
  takeFirst(take: (...args: Parameters<Handle>) => boolean): void {
    const [router, handle] = [this.#router, this.#handle];
    router.handle = (request, response, done) => {
      if (!take(request, response, done)) handle.call(router, request, response, done);
    };
  }

  layerOf({ path, handler }: Registration): Layer | undefined {
    // A tracer may have replaced the function, but the layer keeps its name.
    const isOwn = (it?: Layer) => it?.handle === handler || it?.name === handler.name;
    const here = this.#router.stack.filter(({ route }) => route?.path === path);
    return (
      here.find(({ route }) => route?.stack[0]?.handle === handler) ??
      here.find(({ route }) => isOwn(route?.stack[0]))
    );
  }

  /** The earlier layers that a GET or HEAD request without a body may meet on its way to `path`. */
  before(own: Layer, path: string): Layer[] {
    const { stack } = this.#router;
    return stack
      .slice(0, stack.indexOf(own))
      .filter(({ handle, handleRequest, route, rawPath }) => {
        // A parser has nothing to do, unless something has wrapped it.
        if (this.parsers.has(handle) && String(handleRequest).includes('Rejected promise'))
          return false;
        if (route && !['get', 'head', '_all'].some((it) => route.methods[it])) return false;
        const declared = route?.path ?? rawPath;
        return typeof declared !== 'string' || canOverlap(declared, path, !route);
      });
  }

  /** Whether a callback of `app.param()` may apply to the path. */
  hasCallbackFor(path: string): boolean {
    return Object.keys(this.#router.params).some((name) => path.includes(name));
  }

  /**
   * Runs `layers` as the router would: root middleware, and perhaps a route with its `params`.
   * The router itself goes on after the last, and after one that fails or changes the target.
   */
  run(
    layers: readonly Layer[],
    params: Params,
    request: RoutedRequest,
    response: ServerResponse,
    done: NextFunction,
  ): void {
    if (this.#isWrapped || isTraced()) {
      this.#handle.call(this.#router, request, response, done);
      return;
    }
    const { url, method, next: outer } = request;
    let index = 0;
    const next: NextFunction = (signal) => {
      const layer = layers[index];
      if (signal || !layer || request.url !== url || request.method !== method) {
        request.next = outer;
        this.#resume(layers[index - 1], signal)(request, response, done);
        return;
      }
      index++;
      if (layer.route) {
        request.route = layer.route;
        request.params = params;
      }
      layer.handleRequest(request, response, next);
    };
    request.next = next;
    request.baseUrl ??= '';
    request.originalUrl ??= url;
    request.params = {};
    next();
  }

  /** The router from after `last` on, as if that layer had just called `next(signal)`. */
  #resume(last: Layer | undefined, signal: unknown): Handle {
    const { stack } = this.#router;
    const rest = stack.slice(last ? stack.indexOf(last) + 1 : 0);
    if (signal) {
      const pass: Handle = (_request, _response, next) => next(signal);
      rest.unshift(Object.create(this.#model, { handle: { value: pass } }) as Layer);
    }
    return this.#handle.bind(Object.create(this.#router, { stack: { value: rest } }));
  }
}

export function isRootMiddleware(layer: Layer): boolean {
  return layer.slash;
}

/** Undefined if the path is not the route's. Throws a URIError if it is not validly encoded. */
export function paramsOf(route: Layer, path: string): Params | undefined {
  return (route.matchers[0]?.(path) || undefined)?.params;
}

/** Whether the layer gets a GET or HEAD request. Throws a URIError as `paramsOf` does. */
export function gets({ route, matchers }: Layer, method: string, path: string): boolean {
  const hasMethod = !route || method === 'HEAD' || (route.methods.get ?? route.methods._all);
  return Boolean(hasMethod) && matchers.some((match) => match(path));
}

function isTraced(): boolean {
  return (traces as { hasSubscribers?: boolean }).hasSubscribers === true;
}
