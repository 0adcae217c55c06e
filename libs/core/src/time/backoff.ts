export interface BackoffOptions {
  /** The longest wait after the first failure, in milliseconds. */
  baseMs: number;
  /** The longest wait of all, in milliseconds. */
  maxMs: number;
  /** Gives a number from 0 to 1. Default: `Math.random`. */
  random?: () => number;
}

/**
 * Milliseconds to wait after the given number of failures. The wait doubles each time, and its
 * second half is random: clients that failed together spread out, yet none retries at once.
 */
export function backoff(failures: number, options: BackoffOptions): number {
  const { baseMs, maxMs, random = Math.random } = options;
  const ceiling = Math.min(maxMs, baseMs * 2 ** Math.min(Math.max(failures - 1, 0), 52));
  return Math.round((ceiling * (1 + random())) / 2);
}
