import { MAX_TIMER_MS } from './timer-limit.js';

/**
 * Rejects with `timedOut()` unless `work` settles within `ms`. It does not stop the work.
 * Deadlines guard real sockets, so they use real time even when the Clock is fake.
 */
export function withDeadline<T>(
  work: PromiseLike<T>,
  ms: number,
  timedOut: () => Error,
): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(timedOut()), Math.min(ms, MAX_TIMER_MS));
    work.then(
      (value) => {
        clearTimeout(timer);
        resolve(value);
      },
      (error: unknown) => {
        clearTimeout(timer);
        // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- passed on as it came
        reject(error);
      },
    );
  });
}
