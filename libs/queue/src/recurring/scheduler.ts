import { Logger } from '@nestjs/common';
import type { Outbox } from 'nestjs-rookery/core';
import {
  backoff,
  errorMessage,
  RECURRING_TOPIC,
  type Runtime,
  type Schedules,
  type StoredSchedule,
} from '#core';
import { storedForm } from '../drivers/stored-message.js';
import type { RecurringBinding, Tick } from './recurring-driver.js';
import { POLL_MS, ScheduleKeeper, type ScheduleStep } from './schedule-keeper.js';

const RECHECK = { baseMs: 20, maxMs: 1000 };

/** Adds a message to the outbox for each tick. Every process tries, and the database lets one. */
export class Scheduler {
  readonly #logger = new Logger('Recurring');
  readonly #keepers: readonly ScheduleKeeper[];
  #cancel: (() => void) | undefined;
  #round: Promise<void> | undefined;
  #rechecks = 0;
  #isStopped = false;
  #lastProblem: string | undefined;

  constructor(
    bindings: readonly RecurringBinding[],
    private readonly schedules: Schedules,
    private readonly outbox: Outbox,
    private readonly runtime: Runtime,
  ) {
    this.#keepers = bindings.map((binding) => new ScheduleKeeper(binding));
  }

  /** Resolves once the schedules are stored, or the database has failed to store them. */
  start(): Promise<void> {
    this.runtime.shutdown.on('stop', () => {
      this.#isStopped = true;
      this.#cancel?.();
      return this.#round;
    });
    return this.#wake();
  }

  #wake(): Promise<void> {
    return (this.#round = this.runtime.detached(async () => {
      const until = await this.#settle().catch((error: unknown) => this.#report(error));
      if (!this.#isStopped) this.#sleep(until);
    }));
  }

  /** Resolves to when something is due next, or to undefined if something is overdue. */
  async #settle(): Promise<number | undefined> {
    for (;;) {
      const now = this.runtime.clock.now();
      const stored = new Map((await this.schedules.list()).map((it) => [it.name, it]));
      const steps: ScheduleStep[] = [];
      for (const keeper of this.#keepers) {
        const previous = stored.get(keeper.binding.queue.name);
        const step = keeper.next(previous, now);
        if (step.kind === 'save' && !this.#isStopped) await this.#save(step, previous);
        steps.push(step);
      }
      this.#lastProblem = undefined;
      if (this.#isStopped || steps.every(({ kind }) => kind !== 'save')) {
        const waits = steps.flatMap((step) => (step.kind === 'wait' ? step.until : []));
        return waits.length === steps.length ? Math.min(now + POLL_MS, ...waits) : undefined;
      }
      if (steps.some((step) => 'tick' in step)) this.#rechecks = 0;
    }
  }

  #save(
    { record, tick }: ScheduleStep & { kind: 'save' },
    previous?: StoredSchedule,
  ): Promise<void> {
    const work = async (): Promise<void> => {
      if (!(await this.schedules.save(record, previous)) || tick === undefined) return;
      const payload = storedForm({ scheduledAt: new Date(tick).toISOString() } satisfies Tick);
      const topic = RECURRING_TOPIC + record.name;
      // The key keeps a dead letter that is retried from running beside a later tick.
      await this.outbox.add({ topic, payload, orderKey: topic });
    };
    // At a stricter level, losing to another process would be an error.
    const inUnit = () => this.runtime.unitOfWork.run(work, { isolation: 'ReadCommitted' });
    return this.runtime.asJob({}, inUnit);
  }

  #sleep(until: number | undefined): void {
    const { clock } = this.runtime;
    const wake = (): void => void this.#wake();
    if (until !== undefined) this.#rechecks = 0;
    if (until !== undefined && until > clock.now()) {
      this.#cancel = clock.schedule(until - clock.now(), wake);
      return;
    }
    // In real time, since it waits for a run or for the database, which no fake clock moves.
    const timer = setTimeout(wake, until === undefined ? backoff(++this.#rechecks, RECHECK) : 0);
    this.#cancel = () => clearTimeout(timer);
  }

  // Once for each outage, not once for each try.
  #report(error: unknown): undefined {
    const problem = errorMessage(error);
    if (problem !== this.#lastProblem) this.#logger.warn(`Schedules wait: ${problem}`);
    this.#lastProblem = problem;
  }
}
