import { Logger } from '@nestjs/common';
import { errorMessage, type Runtime } from '#core';
import { time, type Sql } from './sql.js';

const INTERVAL_MS = 600_000;
const BATCH = 1000;
const MOST_BATCHES = 100;

/** Deletes a table's expired rows now and then, when rows are added, so it needs no timer. */
export class ExpiredRows {
  #dueAt = 0;

  constructor(
    private readonly table: string,
    private readonly sql: Sql,
    private readonly runtime: Runtime,
  ) {}

  sweepIfDue(now: number): void {
    if (now < this.#dueAt) return;
    this.#dueAt = now + INTERVAL_MS;
    this.runtime.shutdown
      .track(this.runtime.detached(() => this.#sweep(now)))
      .catch((error: unknown) => {
        const message = `Expired rows of ${this.table} were not deleted: ${errorMessage(error)}`;
        new Logger('AuthModule').warn(message);
      });
  }

  async #sweep(now: number): Promise<void> {
    for (let batch = 0; batch < MOST_BATCHES; batch++) {
      const deleted = await this.sql.query(
        `DELETE FROM ${this.table} WHERE key = ANY (ARRAY(
           SELECT key FROM ${this.table} WHERE expires_at <= ${time(1)}
           LIMIT ${BATCH} FOR UPDATE SKIP LOCKED)) RETURNING 1`,
        [now],
      );
      if (deleted.length < BATCH) return;
    }
  }
}
