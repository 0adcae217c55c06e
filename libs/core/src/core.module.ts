import { Global, Inject, Module } from '@nestjs/common';
import { APP_FILTER } from '@nestjs/core';
import { FrameStore } from './context/frame-store.js';
import { RequestContext } from './context/request-context.js';
import { Environment } from './environment/environment.js';
import { ProcessVariables } from './environment/process-variables.js';
import { EventBus } from './events/event-bus.js';
import { EventListeners } from './events/on-event.decorator.js';
import { ErrorHooks } from './filters/error-hooks.js';
import { RookeryErrorFilter } from './filters/problem.filter.js';
import { RequestEntry } from './http/entry/request-entry.js';
import { RequestStages } from './http/entry/request-stages.js';
import { SseRoutes } from './http/entry/sse-routes.js';
import { TrustedProxies } from './http/request/trusted-proxies.js';
import { Replies } from './http/results/replies.js';
import { ResultInterceptors } from './http/results/result-interceptors.js';
import { AppRoutes } from './http/routes/app-routes.js';
import { Shutdown } from './lifecycle/shutdown.js';
import { Messages } from './messages/messages.js';
import { InternalModule } from './providers/internal-module.decorator.js';
import { singleCopyProvider } from './packages/single-copy.js';
import { HealthChecks } from './ports/health-checks.js';
import { TemplateHelpers } from './ports/template-helpers.js';
import { ClientErrors } from './problems/client-errors.js';
import { Problems } from './problems/problems.js';
import { Discovery } from './providers/discovery.js';
import { Runtime } from './runtime/runtime.js';
import { SuccessResponses } from './swagger/success-responses.js';
import { Clock } from './time/clock.js';
import { AppHandlers } from './transports/app-handlers.js';
import { Connections } from './transports/connections/connection.js';
import { TransportGuards } from './transports/connections/transport-guards.js';
import { Gateways } from './transports/gateways.js';
import { Resolvers } from './transports/resolvers.js';
import { UnitOfWork } from './unit-of-work/unit-of-work.js';

const services = [
  AppHandlers,
  AppRoutes,
  ClientErrors,
  Clock,
  Discovery,
  Environment,
  ErrorHooks,
  EventBus,
  Gateways,
  HealthChecks,
  Messages,
  Problems,
  ProcessVariables,
  Replies,
  RequestContext,
  RequestEntry,
  RequestStages,
  Runtime,
  Shutdown,
  TemplateHelpers,
  TransportGuards,
  TrustedProxies,
  UnitOfWork,
];

/** What all modules share. Each of them imports it, and an app gets one instance. */
@Global()
@InternalModule()
@Module({
  providers: [
    singleCopyProvider,
    ...services,
    Connections,
    EventListeners,
    FrameStore,
    Resolvers,
    ResultInterceptors,
    SseRoutes,
    SuccessResponses,
    { provide: APP_FILTER, useClass: RookeryErrorFilter },
  ],
  exports: services,
})
export class CoreModule {
  // Properties, so that a subclass's constructor need not know of them.
  @Inject(ResultInterceptors) private readonly results!: ResultInterceptors;
  @Inject(Resolvers) private readonly resolvers!: Resolvers;

  /** @internal Nest calls it in HTTP apps only, just before it builds the routes. */
  configure(): void {
    this.results.install();
    this.resolvers.install();
  }
}
