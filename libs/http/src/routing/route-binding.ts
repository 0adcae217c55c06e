import { Injectable, RequestMethod, VersioningType, type OnModuleInit } from '@nestjs/common';
import { ApplicationConfig, HttpAdapterHost, type AbstractHttpAdapter } from '@nestjs/core';
import { OptionsError } from 'nestjs-rookery/core';
import { AppRoutes, isControllerRoute, onAdapter, type AppRoute } from '#core';
import { isFast } from '../front-router/fast-route.decorator.js';
import { fastIfTaken } from '../front-router/taken-request.js';
import { ChainBuilder, runChain, type MiddlewareFunction } from '../middleware/chain.js';
import { middlewareOn } from '../middleware/use-middleware.decorator.js';
import { handlerName, hasHost } from '../nest-internals.js';
import { intercept, platformPath, type RouteHandler } from '../platform.js';
import { Profiler } from '../profile/profiler.js';
import { ParamRules } from './param-rules.js';

/** A controller's route, with what this module does before Nest handles it. */
export interface BoundRoute extends AppRoute {
  /** `Controller.method`. */
  readonly title: string;
  readonly rules: ParamRules;
  readonly chain: readonly MiddlewareFunction[];
  readonly isHostBound: boolean;
}

/** One call of the adapter's `get`, `post` and so on. Only a controller's has a `route`. */
export interface Registration {
  readonly method: string;
  readonly path: string;
  readonly handler: RouteHandler;
  readonly route: BoundRoute | undefined;
}

const METHODS = Object.keys(RequestMethod).filter((name) => /^[A-Z]+$/.test(name));

/** Sees each route on its way to the platform, and puts its rules and middleware before it. */
@Injectable()
export class RouteBinding implements OnModuleInit {
  readonly registrations: Registration[] = [];
  #routes: readonly BoundRoute[] = [];
  /** The routes that Nest has yet to register, by method and path. */
  #awaited: Map<string, BoundRoute[]> | undefined;

  constructor(
    private readonly all: AppRoutes,
    private readonly application: ApplicationConfig,
    private readonly profiler: Profiler,
    host: HttpAdapterHost,
  ) {
    onAdapter(host, (adapter) => {
      for (const method of METHODS) {
        intercept(adapter, method.toLowerCase(), (proceed, ...args: unknown[]) =>
          proceed(...this.#register(adapter, method, args)),
        );
      }
    });
  }

  get routes(): readonly BoundRoute[] {
    return this.#routes;
  }

  async prepare(): Promise<void> {
    const builders = new Map<string, ChainBuilder>();
    const bind = async (route: AppRoute): Promise<BoundRoute> => {
      const { controller, handler, moduleKey } = route;
      const builder = builders.get(moduleKey) ?? new ChainBuilder(route.module());
      builders.set(moduleKey, builder);
      const chain = await builder.build([...middlewareOn(controller), ...middlewareOn(handler)]);
      const title = handlerName(route);
      const isHostBound = hasHost(controller);
      if (isHostBound && chain.length > 0) {
        throw new OptionsError(
          `@UseMiddleware() on ${title}`,
          "it would run before the controller's 'host' is checked. Use a guard or an interceptor.",
        );
      }
      return { ...route, title, chain, isHostBound, rules: new ParamRules(route) };
    };
    this.#routes = await Promise.all(this.all.list().map(bind));
    this.#awaited = undefined;
  }

  // Middleware may be a check, so a route that was registered without it must not be served.
  onModuleInit(): void {
    const seen = new Set(this.registrations.map(({ route }) => route));
    const missed = this.#routes.find((it) => !seen.has(it) && (it.chain[0] ?? !it.rules.isEmpty));
    if (!missed) return;
    const problem = `the middleware and parameter rules of ${missed.title} could not be attached. Does another route have its path?`;
    throw new OptionsError('HttpModule', problem);
  }

  /** `handler` behind the route's middleware. */
  #withMiddleware({ chain, title }: BoundRoute, handler: RouteHandler): RouteHandler {
    const { profiler } = this;
    const routed: RouteHandler = !profiler.isOn
      ? handler
      : (...args) => {
          profiler.routed(title);
          return handler(...args);
        };
    if (chain.length === 0) return routed;
    return (request, reply, next) =>
      new Promise((resolve, reject) => {
        runChain(chain, request.raw ?? request, reply.raw ?? reply, (error) => {
          // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- passed on as it came
          if (error) reject(error);
          else resolve(routed(request, reply, next));
        });
      });
  }

  #register(adapter: AbstractHttpAdapter, method: string, args: unknown[]): unknown[] {
    const [path, given] = args as [unknown, RouteHandler | undefined];
    if (typeof path !== 'string' || !given) return args;
    const route =
      this.#byName(adapter, method, path, given.name) ??
      this.#byPlace(adapter, method, path, given);
    const handler = route ? this.#wrap(adapter, route, given) : given;
    this.registrations.push({ method, path, handler, route });
    return args.with(1, handler);
  }

  #byName(adapter: AbstractHttpAdapter, method: string, path: string, title: string) {
    const named = this.#routes.filter(
      (route) => route.title === title && RequestMethod[route.method] === method,
    );
    if (named.length <= 1) return named[0];
    const here = named.filter(({ paths }) =>
      paths.some((it) => platformPath(adapter, it) === path),
    );
    const taken = this.registrations.filter((it) => it.path === path).map(({ route }) => route);
    return here.find((route) => !taken.includes(route)) ?? here[0];
  }

  /** Nest 11 does not name a route's function, but registers routes in the order of our list. */
  #byPlace(adapter: AbstractHttpAdapter, method: string, path: string, given: RouteHandler) {
    if (!isControllerRoute(adapter, given)) return undefined;
    this.#awaited ??= byAddress(adapter, this.#routes);
    return this.#awaited.get(`${method} ${path}`)?.shift();
  }

  #wrap(adapter: AbstractHttpAdapter, route: BoundRoute, given: RouteHandler): RouteHandler {
    const { rules, version } = route;
    const inner = this.#withMiddleware(route, isFast(route) ? fastIfTaken(route, given) : given);
    if (inner === given && rules.isEmpty) return given;
    let handler: RouteHandler = (request, reply, next) => {
      const params = rules.isEmpty ? request.params : rules.apply(request.params ?? {});
      if (params) return inner(Object.assign(request, { params }), reply, next);
      if (next) next();
      else reply.callNotFound?.();
      return undefined;
    };
    // Nest's own filter is inside `given`, and so would come after another version's middleware.
    const versioning = this.application.getVersioning();
    if (version && versioning && versioning.type !== VersioningType.URI) {
      handler = adapter.applyVersionFilter(handler, version, versioning) as RouteHandler;
    }
    // Adapters read a route's options from its function.
    for (const key of Reflect.getMetadataKeys(given)) {
      Reflect.defineMetadata(key, Reflect.getMetadata(key, given), handler);
    }
    return Object.defineProperty(handler, 'name', { value: route.title });
  }
}

function byAddress(adapter: AbstractHttpAdapter, routes: readonly BoundRoute[]) {
  const found = new Map<string, BoundRoute[]>();
  for (const route of routes) {
    for (const path of route.paths) {
      const address = `${RequestMethod[route.method]} ${platformPath(adapter, path)}`;
      found.set(address, [...(found.get(address) ?? []), route]);
    }
  }
  return found;
}
