import { CommitUncertainError } from 'nestjs-rookery/core';
import type { Runtime } from '#core';
import type { ClaimedRow } from '../outbox-row.js';
import type { ClaimedRows } from './claimed-rows.js';

interface Waiter {
  readonly rows: readonly ClaimedRow[];
  resolve(): void;
  reject(error: Error): void;
}

/** Another attempt has taken the row over. */
export class LeaseLost extends Error {}

/** Records together the deliveries of handlers that have no transaction of their own. */
export class Completions {
  #waiting: Waiter[] = [];
  #isBusy = false;

  constructor(
    private readonly claimed: ClaimedRows,
    private readonly runtime: Runtime,
  ) {}

  /** Resolves when the rows are recorded as delivered. */
  complete(rows: readonly ClaimedRow[]): Promise<void> {
    if (!this.#isBusy) {
      this.#isBusy = true;
      this.runtime.detached(() => setImmediate(() => void this.#drain()));
    }
    return new Promise((resolve, reject) => this.#waiting.push({ rows, resolve, reject }));
  }

  async #drain(): Promise<void> {
    while (this.#waiting.length > 0) {
      const waiters = this.#waiting;
      this.#waiting = [];
      try {
        const isLost = await this.#record(waiters.flatMap(({ rows }) => rows));
        for (const waiter of waiters) {
          if (waiter.rows.every(isLost)) waiter.reject(new LeaseLost());
          else waiter.resolve();
        }
      } catch (error) {
        for (const waiter of waiters) waiter.reject(new CommitUncertainError(error));
      }
    }
    this.#isBusy = false;
  }

  async #record(rows: readonly ClaimedRow[]): Promise<(row: ClaimedRow) => boolean> {
    const count = await this.claimed.complete(rows);
    if (count === 0 || count === rows.length) return () => count === 0;
    const lost = new Set(await this.claimed.undelivered(rows));
    return ({ id }) => lost.has(id);
  }
}
