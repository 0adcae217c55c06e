import type { QueueDefinition } from '../definitions/define-queue.js';
import type { QueueHandler } from '../drivers/queue-driver.js';
import type { Timetable } from './timetable.js';

/** A `@Recurring` method, as a queue of its own whose messages are ticks. */
export interface RecurringBinding {
  readonly queue: QueueDefinition;
  readonly handle: QueueHandler;
  readonly expression: string;
  readonly timeZone: string;
  readonly missed: 'once' | 'skip' | 'all';
  readonly timetable: Timetable;
}

/** The payload of a run. */
export interface Tick {
  readonly scheduledAt: string;
}

/** A registered symbol, so that `FakeQueues` can replace the driver without loading this library. */
export const RECURRING_DRIVER = Symbol.for('nestjs-rookery/queue: recurring driver');

/** Turns ticks into runs. */
export interface RecurringDriver {
  /** A rejection stops the boot. */
  start(bindings: readonly RecurringBinding[]): void | Promise<void>;
}
