import { setImmediate } from 'node:timers/promises';
import { Clock, parseDuration, type Duration } from 'nestjs-rookery/core';

interface Timer {
  readonly at: number;
  readonly callback: () => void;
}

/** A clock that stands still until the test moves it. */
export class FakeClock extends Clock {
  #now: number;
  readonly #timers = new Set<Timer>();

  constructor(start: Date | number = Date.now()) {
    super();
    this.#now = Number(start);
  }

  /** How many timers wait for the clock to move. */
  get pendingTimers(): number {
    return this.#timers.size;
  }

  override now(): number {
    return this.#now;
  }

  override schedule(ms: number, callback: () => void): () => void {
    const timer = { at: this.#now + Math.max(ms, 0), callback };
    this.#timers.add(timer);
    return () => this.#timers.delete(timer);
  }

  /** Moves time on, firing the timers that fall due in their order. */
  async advance(by: Duration): Promise<void> {
    const end = this.#now + parseDuration(by);
    for (;;) {
      // Lets the work that a timer woke set its next timer.
      await setImmediate();
      const [next] = [...this.#timers].sort((a, b) => a.at - b.at);
      if (!next || next.at > end) break;
      this.#timers.delete(next);
      this.#now = next.at;
      next.callback();
    }
    this.#now = end;
  }
}
