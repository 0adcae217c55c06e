import { randomUUID } from 'node:crypto';
import type { QueueBinding, QueueMessage } from 'nestjs-rookery/queue';

/** What QueueModule tells its driver of a `@Recurring` method. */
export interface RecurringBinding extends QueueBinding {
  readonly timetable: (after: number) => number;
}

/** The ticks of `FakeQueues`. The app counts as up and idle all the time, so none is missed. */
export class FakeSchedules {
  readonly #nextAt = new Map<RecurringBinding, number>();

  /** Passes over the ticks until `now`. */
  start(bindings: readonly RecurringBinding[], now: number): void {
    this.#nextAt.clear();
    for (const binding of bindings) this.#nextAt.set(binding, binding.timetable(now));
  }

  /** A run for the earliest tick until `now` that has had none, among schedules that are free. */
  take(now: number, isFree: (binding: RecurringBinding) => boolean): QueueMessage | undefined {
    const due = [...this.#nextAt].filter(([binding, tick]) => tick <= now && isFree(binding));
    const [binding, tick] = due.sort(([, a], [, b]) => a - b)[0] ?? [];
    if (!binding || tick === undefined) return undefined;
    this.#nextAt.set(binding, binding.timetable(tick));
    return runOf(binding, tick);
  }
}

export function runOf({ queue }: QueueBinding, tick: number): QueueMessage {
  const payload = { scheduledAt: new Date(tick).toISOString() };
  return { id: randomUUID(), queue, payload, delayMs: 0, context: {}, orderKey: 'runs' };
}
