import { Inject, Injectable, Optional, type OnModuleInit } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { OptionsError, Outbox } from 'nestjs-rookery/core';
import { Discovery, Messages, OptionReader, Runtime } from '#core';
import type { Engine } from '../domain-kernel.js';
import { DOMAIN_OPTIONS, type DomainKernelOptions } from '../domain.options.js';
import { ON_DOMAIN_EVENT, type ListenerMark } from '../events/on-domain-event.decorator.js';
import { OutboxEvents } from '../events/outbox-events.js';
import { UseCaseRegistry } from '../use-cases/use-case-registry.js';
import { UseCaseRunner } from '../use-cases/use-case-runner.js';
import { USE_CASE } from '../use-cases/use-case.decorator.js';
import { Versions } from '../use-cases/versions.js';
import { DomainEnv } from './domain-env.js';
import { APP_DOMAIN, Domain } from './domain.js';
import { SharedResources } from './shared-resources.js';

/** Collects a Nest app's domains, use cases and listeners. */
@Injectable()
export class AppEngine implements Engine, OnModuleInit {
  readonly registry = new UseCaseRegistry();
  readonly runner: UseCaseRunner;
  readonly events: OutboxEvents;
  readonly appDomain: Domain;

  constructor(
    @Inject(DOMAIN_OPTIONS) options: DomainKernelOptions,
    readonly runtime: Runtime,
    readonly messages: Messages,
    private readonly discovery: Discovery,
    private readonly modules: ModulesContainer,
    private readonly shared: SharedResources,
    @Optional() @Inject(Outbox) outbox?: Outbox,
  ) {
    new OptionReader('DomainKernelModule', options, ['versions']);
    this.runner = new UseCaseRunner(this.registry, runtime);
    this.events = new OutboxEvents(this.runner, runtime, outbox);
    this.appDomain = new Domain({
      name: APP_DOMAIN,
      env: new DomainEnv({}, runtime.environment),
      versions: new Versions('DomainKernelModule', options),
      own: new Map(),
      findShared: (token) => shared.find(token),
    });
  }

  onModuleInit(): void {
    const names = this.shared.domains.map(({ settings }) => settings.name);
    const twice = names.find((name, index) => names.indexOf(name) !== index);
    if (twice !== undefined) {
      throw new OptionsError('DomainKernelModule', `two domains are named '${twice}'.`);
    }
    this.#addUseCases();
    this.events.start(this.discovery.methods<ListenerMark>(ON_DOMAIN_EVENT));
    this.shared.log();
  }

  #addUseCases(): void {
    // Discovery refuses a use case that is not a singleton.
    const marked = new Set(this.discovery.classes(USE_CASE).map(({ instance }) => instance));
    for (const module of this.modules.values()) {
      const domain =
        (module.providers.get(Domain)?.instance as Domain | undefined) ?? this.appDomain;
      for (const { token, instance, isAlias } of module.providers.values()) {
        const provided = instance as object;
        if (typeof token === 'function' && Reflect.hasOwnMetadata(USE_CASE, token)) {
          this.registry.add(token, provided, domain);
        } else if (marked.has(provided) && !isAlias) {
          this.registry.add(provided.constructor, provided, domain);
        }
      }
    }
  }
}
