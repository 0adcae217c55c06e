import { Module, type DynamicModule } from '@nestjs/common';
import { Environment, Outbox } from 'nestjs-rookery/core';
import { defineModule, Discovery, Inbox, OutboxOverview, Runtime, Schedules } from '#core';
import { BrokerMonitor } from './broker-monitor.js';
import { QueueStarter } from './consumers/queue-starter.js';
import type { QueueDefinition } from './definitions/define-queue.js';
import { featureModule } from './definitions/queue-feature.module.js';
import { QueueRegistry } from './definitions/queue-registry.js';
import { openDriver } from './drivers/open-driver.js';
import { QUEUE_DRIVER, type QueueDriver } from './drivers/queue-driver.js';
import { MicroserviceContext } from './microservices/microservice-context.js';
import { pageMetadata } from './page/page.controller.js';
import type { QueueExtras } from './page/page.options.js';
import { readPageSettings } from './page/page.settings.js';
import type { QueueOptions } from './queue.options.js';
import { readQueueSettings, type QueueSettings } from './queue.settings.js';
import { Queues } from './queues.js';
import { OutboxRecurringDriver } from './recurring/outbox-recurring.driver.js';
import { RECURRING_DRIVER, type RecurringDriver } from './recurring/recurring-driver.js';
import { RecurringStarter } from './recurring/recurring-starter.js';

const OPTIONS = Symbol('the options of QueueModule.forRoot()');
const SETTINGS = Symbol('QueueModule settings');

/** Provides `Queues`, and runs the app's `@Consume` and `@Recurring` methods. */
@Module({
  providers: [
    { provide: SETTINGS, inject: [OPTIONS, Environment], useFactory: readQueueSettings },
    {
      provide: QUEUE_DRIVER,
      inject: [
        SETTINGS,
        Runtime,
        { token: Outbox, optional: true },
        { token: Inbox, optional: true },
        { token: OutboxOverview, optional: true },
      ],
      useFactory: openDriver,
    },
    {
      provide: QueueRegistry,
      inject: [SETTINGS, Discovery],
      useFactory: (settings: QueueSettings, discovery: Discovery) =>
        new QueueRegistry(settings, discovery),
    },
    {
      provide: Queues,
      inject: [QueueRegistry, QUEUE_DRIVER, Runtime],
      useFactory: (registry: QueueRegistry, driver: QueueDriver, runtime: Runtime) =>
        new Queues(registry, driver, runtime),
    },
    {
      provide: BrokerMonitor,
      inject: [QUEUE_DRIVER],
      useFactory: (driver: QueueDriver) => new BrokerMonitor(driver),
    },
    {
      provide: RECURRING_DRIVER,
      inject: [Runtime, { token: Outbox, optional: true }, { token: Schedules, optional: true }],
      useFactory: (runtime: Runtime, outbox?: Outbox, schedules?: Schedules) =>
        new OutboxRecurringDriver(runtime, outbox, schedules),
    },
    {
      provide: RecurringStarter,
      inject: [Discovery, RECURRING_DRIVER, SETTINGS],
      useFactory: (discovery: Discovery, driver: RecurringDriver, { consume }: QueueSettings) =>
        new RecurringStarter(discovery, driver, consume),
    },
    MicroserviceContext,
    QueueStarter,
  ],
  exports: [BrokerMonitor, MicroserviceContext, Queues],
})
export class QueueModule extends defineModule<QueueOptions, QueueExtras>({
  name: 'QueueModule',
  optionsToken: OPTIONS,
  section: 'queue',
  extras: {
    keys: ['page'],
    wire: ({ page }) => (page === undefined ? {} : pageMetadata(readPageSettings(page))),
  },
}) {
  /** Declares a feature module's queues. */
  static forFeature(queues: readonly QueueDefinition[]): DynamicModule {
    return featureModule(queues);
  }
}
