import { Logger } from '@nestjs/common';
import { errorMessage, type Runtime } from '#core';
import type { ApartSql } from './sql.js';

const INTERVAL_MS = 600_000;
const BATCH = 1000;
const MAX_BATCHES = 100;

/** Deletes a table's expired rows now and then, when rows are added, so it needs no timer. */
export class ExpiredRows {
  #dueAt = 0;

  constructor(
    private readonly table: string,
    private readonly sql: ApartSql,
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
    for (let batch = 0; batch < MAX_BATCHES; batch++) {
      if ((await this.#deleteBatch(now)) < BATCH) return;
    }
  }

  #deleteBatch(now: number): Promise<number> {
    const { table } = this;
    const { isMysql, key, time } = this.sql.dialect;
    const expired = `SELECT ${key} FROM ${table} WHERE expires_at <= ${time(1)}
      LIMIT ${BATCH} FOR UPDATE SKIP LOCKED`;
    if (!isMysql) {
      return this.sql.execute(`DELETE FROM ${table} WHERE key = ANY (ARRAY(${expired}))`, [now]);
    }
    return this.sql.transaction(async (sql) => {
      const keys = (await sql.query<{ key: unknown }>(expired, [now])).map((row) => row.key);
      if (keys.length === 0) return 0;
      // A scan of a small table would wait for the rows that were skipped.
      const text = `DELETE ${table} FROM ${table} FORCE INDEX (PRIMARY) WHERE ${key} IN ($1)`;
      return sql.execute(text, [keys]);
    });
  }
}
