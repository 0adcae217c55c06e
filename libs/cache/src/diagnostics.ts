import { channel } from 'node:diagnostics_channel';
import { Logger } from '@nestjs/common';
import { errorMessage } from '#core';

/** What the `rookery:cache` diagnostics channel carries. */
export interface CacheDiagnostic {
  /** Its name; `default` for the main one. */
  readonly cache: string;
  readonly type: 'hit' | 'miss' | 'stale' | 'failure';
  /** The key in the store; a failure has none. */
  readonly key?: string;
}

const events = channel('rookery:cache');
const QUIET_MS = 10_000;

/** Tells the diagnostics channel and the log what one cache does. */
export class CacheReporter {
  readonly #logger = new Logger('Cache');
  readonly #lastWarned = new Map<string, number>();

  constructor(private readonly cache: string) {}

  count(type: CacheDiagnostic['type'], key?: string): void {
    if (!events.hasSubscribers) return;
    events.publish({ cache: this.cache, type, key } satisfies CacheDiagnostic);
  }

  /** Logs each kind of problem at most once in ten seconds, since every request may meet it. */
  warn(problem: string, error: unknown): void {
    this.count('failure');
    const now = performance.now();
    if (now - (this.#lastWarned.get(problem) ?? -Infinity) < QUIET_MS) return;
    this.#lastWarned.set(problem, now);
    this.#logger.warn(`${problem} (cache '${this.cache}'): ${errorMessage(error)}`);
  }
}
