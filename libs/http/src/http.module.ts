import { Module } from '@nestjs/common';
import { CoreModule, ProblemFilter } from 'nestjs-rookery/core';
import { defineModule } from '#core';
import { FrontRouter } from './front-router/front-router.js';
import { HTTP_OPTIONS, type HttpOptions } from './http.options.js';
import { HttpSettings } from './http.settings.js';
import { ErrorHandling } from './lifecycle/error-handling.js';
import { RequestEvents } from './lifecycle/request-events.js';
import { GlobalMiddleware } from './middleware/global-middleware.js';
import { HttpModuleMark } from './needs-module.decorator.js';
import { Profiler } from './profile/profiler.js';
import { FastifyBodies } from './request/fastify-bodies.js';
import { Requests } from './request/requests.js';
import { Flash } from './response/flash.js';
import { ResponseSender } from './response/response-sender.js';
import { AllowedMethods } from './routing/allowed-methods.js';
import { Links } from './routing/links.js';
import { MethodTwins } from './routing/method-twins.js';
import { RouteBinding } from './routing/route-binding.js';
import { Assets } from './static/assets.js';
import { StaticFiles } from './static/static-files.js';
import { StaticSource } from './static/static-source.js';

/** Middleware, events, named routes, responses, the request profile and the front router. */
@Module({
  imports: [CoreModule],
  providers: [
    AllowedMethods,
    Assets,
    ErrorHandling,
    FastifyBodies,
    Flash,
    FrontRouter,
    GlobalMiddleware,
    HttpModuleMark,
    HttpSettings,
    Links,
    MethodTwins,
    ProblemFilter,
    Profiler,
    RequestEvents,
    Requests,
    ResponseSender,
    RouteBinding,
    StaticFiles,
    StaticSource,
  ],
  exports: [Assets, Flash, Links, Requests],
})
export class HttpModule extends defineModule<HttpOptions>({
  name: 'HttpModule',
  optionsToken: HTTP_OPTIONS,
  section: 'http',
}) {
  /** @internal */
  constructor(
    private readonly middleware: GlobalMiddleware,
    private readonly routes: RouteBinding,
    private readonly profiler: Profiler,
    private readonly files: StaticFiles,
  ) {
    super();
  }

  /** @internal Nest calls it in HTTP apps only, after `app.use()` and before the app's routes. */
  async configure(): Promise<void> {
    const installing = this.middleware.install();
    this.profiler.servePages();
    await Promise.all([installing, this.files.install(), this.routes.prepare()]);
  }
}
