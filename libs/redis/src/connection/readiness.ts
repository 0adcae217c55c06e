import { parseDuration, type Duration } from 'nestjs-rookery/core';
import { MAX_TIMER_MS } from '#core';

/** Lets callers wait, each for a limited time, for something that comes and goes. */
export class Readiness {
  readonly #waiting = new Set<(isReady: boolean) => void>();

  /** Whether it became ready in time. */
  wait(timeout: Duration): Promise<boolean> {
    const ms = parseDuration(timeout);
    if (ms === 0) return Promise.resolve(false);
    return new Promise((resolve) => {
      const settle = (isReady: boolean): void => {
        clearTimeout(timer);
        this.#waiting.delete(settle);
        resolve(isReady);
      };
      const timer = setTimeout(settle, Math.min(ms, MAX_TIMER_MS), false);
      this.#waiting.add(settle);
    });
  }

  settle(isReady: boolean): void {
    for (const settle of this.#waiting) settle(isReady);
  }
}
