import { setTimeout } from 'node:timers/promises';
import { parseDuration, type Duration } from 'nestjs-rookery/core';

/** Repeats `check` until it stops throwing and returns its result; else throws its last error. */
export async function eventually<T>(
  check: () => T | PromiseLike<T>,
  timeout: Duration = '15s',
): Promise<T> {
  const deadline = performance.now() + parseDuration(timeout);
  for (let wait = 5; ; wait = Math.min(wait * 2, 100)) {
    try {
      return await check();
    } catch (error) {
      if (performance.now() >= deadline) throw error;
      await setTimeout(wait);
    }
  }
}
