import { OptionsError, type Outbox } from 'nestjs-rookery/core';
import { missingModule, RECURRING_TOPIC, type Runtime, type Schedules } from '#core';
import { handlerOptions } from '../drivers/outbox.driver.js';
import { storedPayload } from '../drivers/stored-message.js';
import type { RecurringBinding, RecurringDriver } from './recurring-driver.js';
import { Scheduler } from './scheduler.js';

/** Runs recurring jobs from the outbox, whichever driver the queues have. */
export class OutboxRecurringDriver implements RecurringDriver {
  constructor(
    private readonly runtime: Runtime,
    private readonly outbox: Outbox | undefined,
    private readonly schedules: Schedules | undefined,
  ) {}

  async start(bindings: readonly RecurringBinding[]): Promise<void> {
    const { outbox, schedules } = this;
    const [first] = bindings;
    if (!first) return;
    if (!outbox || !schedules) {
      throw new OptionsError(
        `@Recurring() '${first.queue.name}'`,
        missingModule('its schedule is kept in the database, which', [
          'DatabaseModule',
          'SqlModule',
        ]),
      );
    }
    if (outbox.isRelaying?.() === false) return;
    await outbox.assertSupports?.(`@Recurring() '${first.queue.name}'`);
    for (const { queue, handle } of bindings) {
      outbox.handle(
        RECURRING_TOPIC + queue.name,
        async (it) => handle(storedPayload(it.payload), it.id, it.attempt, it),
        handlerOptions(queue),
      );
    }
    await new Scheduler(bindings, schedules, outbox, this.runtime).start();
  }
}
