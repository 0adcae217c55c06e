import { MAX_TIMER_MS } from '#core';

/** Runs work at an interval and on demand, one run at a time. The work must not reject. */
export class RepeatedTask {
  isStarted = false;
  #intervalMs = Infinity;
  #interval: NodeJS.Timeout | undefined;
  #running: Promise<void> | undefined;
  #isWanted = false;
  #next: { ended: Promise<void>; end: () => void } | undefined;

  constructor(private readonly work: () => Promise<unknown>) {}

  start(intervalMs = Infinity): void {
    this.isStarted = true;
    this.#intervalMs = intervalMs;
    if (intervalMs === Infinity) return;
    this.#interval = setInterval(() => this.trigger(), Math.min(intervalMs, MAX_TIMER_MS));
  }

  /** Asks for a run that starts after this call. The interval serves waits longer than itself. */
  trigger(afterMs = 0): void {
    if (!this.isStarted) return;
    if (afterMs > 0) {
      // Timers may fire a millisecond before the wall clock agrees.
      if (afterMs < this.#intervalMs) setTimeout(() => this.trigger(), afterMs + 2).unref();
      return;
    }
    this.#isWanted = true;
    this.#running ??= this.#run();
  }

  /** `trigger`, which resolves when that run has ended. */
  run(): Promise<void> {
    if (!this.isStarted) return Promise.resolve();
    this.trigger();
    if (!this.#next) {
      let end!: () => void;
      this.#next = { ended: new Promise((resolve) => (end = resolve)), end };
    }
    return this.#next.ended;
  }

  /** Resolves when the run under way has ended. */
  async stop(): Promise<void> {
    this.isStarted = false;
    clearInterval(this.#interval);
    await this.#running;
  }

  /** `stop`, after the runs that have been asked for. */
  async finish(): Promise<void> {
    clearInterval(this.#interval);
    await this.#running;
    await this.stop();
  }

  async #run(): Promise<void> {
    while (this.#isWanted) {
      // Gathers the triggers of one turn of the event loop into one run.
      await new Promise(setImmediate);
      this.#isWanted = false;
      const asked = this.#next;
      this.#next = undefined;
      if (this.isStarted) await this.work();
      asked?.end();
    }
    this.#running = undefined;
  }
}
