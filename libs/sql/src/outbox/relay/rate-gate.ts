import type { Clock } from 'nestjs-rookery/core';
import type { OutboxDialect, RelaySql } from '../dialects/outbox-dialect.js';
import { withinLimit } from './outbox-claims.js';
import type { Topic } from './topic.js';

/** Keeps messages that start again under their claim, as a failed list's do, within the rate limit. */
export class RateGate {
  readonly #waiting = new Set<() => void>();
  #isStopped = false;

  constructor(
    private readonly sql: RelaySql,
    private readonly dialect: OutboxDialect,
    private readonly clock: Clock,
  ) {}

  /** Waits until some of `wanted` may start, and says how many. None after `stop`. */
  async admit({ name, rateLimit }: Topic, wanted: number): Promise<number> {
    if (!rateLimit) return wanted;
    const { sql, dialect, clock } = this;
    while (!this.#isStopped) {
      const { count, opensAt } = await withinLimit(sql, dialect, name, rateLimit, clock, (room) =>
        Promise.resolve(Math.min(wanted, room)),
      );
      if (count > 0) return count;
      if (opensAt !== undefined) await this.#waitUntil(opensAt);
    }
    return 0;
  }

  stop(): void {
    this.#isStopped = true;
    for (const end of this.#waiting) end();
  }

  #waitUntil(time: number): Promise<void> | undefined {
    if (this.#isStopped || time <= this.clock.now()) return undefined;
    return new Promise((resolve) => {
      const end = (): void => {
        cancel();
        this.#waiting.delete(end);
        resolve();
      };
      const cancel = this.clock.schedule(time - this.clock.now(), end);
      this.#waiting.add(end);
    });
  }
}
