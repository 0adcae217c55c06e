import { Module, type DynamicModule } from '@nestjs/common';
import { defineModule, EventPublisher } from '#core';
import { DomainKernel } from './domain-kernel.js';
import { DOMAIN_OPTIONS, type DomainKernelOptions, type DomainOptions } from './domain.options.js';
import { AppEngine } from './domains/app-engine.js';
import { domainModule } from './domains/domain-modules.js';
import { SharedResources } from './domains/shared-resources.js';
import { DomainEvents } from './events/domain-events.js';
import { DomainReplies } from './responses/domain-replies.js';
import { ReturnedFailureFilter } from './responses/returned-failure.filter.js';

/** Runs `@UseCase()` classes in units of work, and delivers their events after the commit. */
@Module({
  providers: [
    AppEngine,
    DomainReplies,
    ReturnedFailureFilter,
    SharedResources,
    {
      provide: DomainKernel,
      inject: [AppEngine],
      useFactory: (engine: AppEngine) => new DomainKernel(engine.appDomain, engine),
    },
    {
      provide: DomainEvents,
      inject: [AppEngine],
      useFactory: (engine: AppEngine) => engine.events,
    },
    { provide: EventPublisher, useExisting: DomainEvents },
  ],
  exports: [AppEngine, DomainEvents, DomainKernel, EventPublisher, SharedResources],
})
export class DomainKernelModule extends defineModule<DomainKernelOptions>({
  name: 'DomainKernelModule',
  optionsToken: DOMAIN_OPTIONS,
  section: 'domain',
}) {
  /** A module for one domain. The app imports `forRoot()` once as well. */
  static forDomain(options: DomainOptions): DynamicModule {
    return domainModule(options);
  }
}
