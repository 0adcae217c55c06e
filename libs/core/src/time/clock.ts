import { Injectable } from '@nestjs/common';
import { MAX_TIMER_MS } from './timer-limit.js';

/** The source of time for expiry and waiting, which tests replace with a `FakeClock`. */
@Injectable()
export class Clock {
  /** Milliseconds since 1970. */
  now(): number {
    return Date.now();
  }

  /** Calls back after `ms` milliseconds. Returns a function that cancels it. */
  schedule(ms: number, callback: () => void): () => void {
    let timer: NodeJS.Timeout;
    const wait = (left: number): void => {
      const next = left > MAX_TIMER_MS ? () => wait(left - MAX_TIMER_MS) : callback;
      timer = setTimeout(next, Math.min(Math.max(left, 0), MAX_TIMER_MS));
    };
    wait(ms);
    return () => clearTimeout(timer);
  }

  /** Resolves after `ms` milliseconds, or rejects with the signal's reason. */
  sleep(ms: number, signal?: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const abort = (): void => {
        cancel();
        reject(signal?.reason as Error);
      };
      const cancel = this.schedule(ms, () => {
        signal?.removeEventListener('abort', abort);
        resolve();
      });
      signal?.addEventListener('abort', abort, { once: true });
    });
  }
}
