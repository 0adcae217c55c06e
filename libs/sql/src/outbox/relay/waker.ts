import type { Clock } from 'nestjs-rookery/core';
import { MAX_TIMER_MS } from '#core';
import type { TopicWorker } from './topic-worker.js';

/** A busy relay would otherwise wake all others at each commit. */
const BUSY_NOTICE_INTERVAL_MS = 50;

/** A row that has been committed, or has become ready. */
export interface RowArrival {
  readonly topic: string;
  readonly dueAt: number;
  /** Unknown for a row that returns. */
  readonly priority?: number;
}

export interface WakerHost {
  /** Undefined unless this process takes the topic's messages. */
  workerOf(topic: string): TopicWorker | undefined;
  claim(): void;
  notifyOthers(): void;
}

/** Wakes this relay for the rows that it can start, and other relays for the rest. */
export class Waker {
  #quiet: { isWanted: boolean } | undefined;

  constructor(
    private readonly host: WakerHost,
    private readonly clock: Clock,
    private readonly pollIntervalMs: number,
  ) {}

  /** The poll serves waits that are longer than its interval. */
  wake(arrivals: readonly RowArrival[]): void {
    const now = this.clock.now();
    const timers = new Set<string>();
    for (const arrival of arrivals) {
      const { topic, dueAt } = arrival;
      if (dueAt <= now) this.#wakeNow(arrival);
      else if (dueAt - now < this.pollIntervalMs && this.host.workerOf(topic)) {
        const name = `${dueAt} ${topic}`;
        // Timers may fire a millisecond before the wall clock agrees.
        if (!timers.has(name)) this.#wakeAfter({ topic, dueAt }, dueAt - now + 2);
        timers.add(name);
      }
    }
  }

  #wakeAfter(arrival: RowArrival, ms: number): void {
    setTimeout(() => this.#wakeNow(arrival), Math.min(ms, MAX_TIMER_MS)).unref();
  }

  #wakeNow({ topic, dueAt, priority }: RowArrival): void {
    const worker = this.host.workerOf(topic);
    if (!worker) {
      this.host.notifyOthers();
      return;
    }
    if (!worker.announce(dueAt, priority)) this.#askForHelp();
    this.host.claim();
  }

  #askForHelp(): void {
    if (this.#quiet) {
      this.#quiet.isWanted = true;
      return;
    }
    this.host.notifyOthers();
    this.#quiet = { isWanted: false };
    const resume = (): void => {
      const isWanted = this.#quiet?.isWanted;
      this.#quiet = undefined;
      if (isWanted) this.#askForHelp();
    };
    setTimeout(resume, BUSY_NOTICE_INTERVAL_MS).unref();
  }
}
