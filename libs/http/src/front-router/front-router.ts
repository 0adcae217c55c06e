import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { ApplicationConfig, HttpAdapterHost, ModuleRef } from '@nestjs/core';
import { onAdapter, Replies } from '#core';
import { HttpSettings } from '../http.settings.js';
import { NestRouter } from '../nest-internals.js';
import { platformPath, type RouteHandler } from '../platform.js';
import { RouteBinding, type BoundRoute, type Registration } from '../routing/route-binding.js';
import { Approach } from './approach.js';
import { noteBodyParsers } from './body-parsers.js';
import { ExpressRouter } from './express-internals.js';
import { shareExpressPrototypes } from './express-prototypes.js';
import { fastHandler } from './fast-handler.js';
import { isFast } from './fast-route.decorator.js';
import { FastRoutes } from './fast-routes.js';
import { checkDeclaration, pipelineOf } from './fast-rules.js';
import { Fallback, Fallbacks, relyingOn } from './not-fast.js';
import { dataSender } from './send-data.js';
import { serveFast } from './serve-fast.js';

/**
 * Takes the requests of `@FastRoute()` methods before Express searches its routes. Nest has those
 * routes too, and gets every request that is not plainly one of theirs.
 */
@Injectable()
export class FrontRouter implements OnApplicationBootstrap {
  readonly #parsers = new Set<unknown>();

  constructor(
    private readonly host: HttpAdapterHost,
    private readonly binding: RouteBinding,
    private readonly application: ApplicationConfig,
    private readonly module: ModuleRef,
    private readonly replies: Replies,
    settings: HttpSettings,
  ) {
    onAdapter(host, (adapter) => {
      if (adapter.getType() !== 'express') return;
      if (settings.sharePrototypes) shareExpressPrototypes(adapter);
      noteBodyParsers(adapter, this.#parsers);
    });
  }

  async onApplicationBootstrap(): Promise<void> {
    const fast = this.binding.routes.filter(isFast);
    for (const route of fast) checkDeclaration(route, this.application);
    if (fast.length === 0 || this.host.httpAdapter.getType() !== 'express') return;
    const fallbacks = new Fallbacks();
    await this.#install(fast, fallbacks).catch((error: unknown) => fallbacks.add(fast, error));
    fallbacks.warn();
  }

  async #install(fast: readonly BoundRoute[], fallbacks: Fallbacks): Promise<void> {
    const adapter = this.host.httpAdapter;
    const { registrations } = this.binding;
    const nest = await relyingOn('Nest', () => NestRouter.load(this.module, this.application));
    const router = await relyingOn(
      'Express',
      () => new ExpressRouter(adapter.getInstance(), this.#parsers),
    );
    const layers = new Map(registrations.map((it) => [router.layerOf(it), it]));
    const sendData = dataSender(adapter.getInstance(), adapter, this.replies);
    const routes = new FastRoutes();
    for (const route of fast) {
      try {
        const { parts, steps } = await pipelineOf(route, nest, this.application);
        const pipeline = fastHandler(parts, steps, adapter, sendData);
        const own = registrations.filter((it) => it.route === route);
        if (own.length === 0) throw new Fallback('Nest did not register it in a known way');
        const entries = own.map((it) => ({
          route,
          method: it.method,
          path: it.path,
          approach: new Approach(router, layers, it, route),
          handler: this.#withRouteHook(it, route, pipeline),
        }));
        for (const entry of entries) routes.add(entry);
      } catch (error) {
        fallbacks.add([route], error);
      }
    }
    if (!routes.isEmpty) serveFast(router, routes);
  }

  /** Nest calls the adapter's `onRouteTriggered` hook from inside its own function for a route. */
  #withRouteHook({ path }: Registration, route: BoundRoute, handler: RouteHandler): RouteHandler {
    const adapter = this.host.httpAdapter;
    // Early releases of Nest 11 have no such hook.
    const hook = 'getOnRouteTriggered' in (adapter as object) && adapter.getOnRouteTriggered();
    if (!hook) return handler;
    const declared = route.paths.find((it) => platformPath(adapter, it) === path) ?? path;
    return (request, reply, next) => {
      hook(route.method, declared);
      return handler(request, reply, next);
    };
  }
}
