import type { Clock } from 'nestjs-rookery/core';
import type { SqlConnection } from '../connection/sql-connection.js';
import type { SqlResult } from '../drivers/driver.js';
import { pruneLocks } from '../locks/lock-table.js';
import { Stage } from './outbox-row.js';
import type { OutboxSchema } from './outbox-schema.js';

/** A message that has used up its attempts, or has failed for good. */
export interface DeadLetter {
  id: string;
  topic: string;
  /** As it was stored: JSON text. */
  payload: string;
  attempts: number;
  /** The message of its last error, cut at 2,000 characters. */
  reason: string;
  createdAt: Date;
  deadAt: Date;
}

export interface OutboxCounts {
  /** Due now, waiting for its order key, or being handled. */
  active: number;
  /** Waiting for a delay or a retry. */
  delayed: number;
  dead: number;
}

type StoredLetter = Omit<DeadLetter, 'createdAt' | 'deadAt'> & { created_at: Date; dead_at: Date };

const PRUNE_BATCH = 5000;

/** Shows what the outbox holds, and retries or removes its dead letters. */
export class OutboxMonitor {
  /** @internal */
  constructor(
    private readonly sql: SqlConnection,
    private readonly schema: OutboxSchema,
    private readonly clock: Clock,
    private readonly retentionMs: number,
  ) {}

  /** The messages of one topic, or of all. */
  async counts(topic?: string): Promise<OutboxCounts> {
    const isLeft = (await this.schema.version()) === 2 ? `stage <> ${Stage.finished}` : 'true';
    const { rows } = await this.#query<Record<'active' | 'later' | 'dead', unknown>>(
      `SELECT count(CASE WHEN available_at <= $1 OR claim IS NOT NULL THEN 1 END) AS active,
              count(CASE WHEN available_at > $1 AND claim IS NULL THEN 1 END) AS later,
              count(dead_at) AS dead
       FROM rookery_outbox WHERE ${isLeft} ${topic === undefined ? '' : 'AND topic = $2'}`,
      [new Date(this.clock.now()), ...(topic === undefined ? [] : [topic])],
    );
    const [row] = rows;
    return { active: Number(row?.active), delayed: Number(row?.later), dead: Number(row?.dead) };
  }

  /** The latest first. Default limit: 100. */
  async deadLetters(options: { topic?: string; limit?: number } = {}): Promise<DeadLetter[]> {
    const { topic, limit = 100 } = options;
    const { dialect } = this.schema;
    const { rows } = await this.#query<StoredLetter>(
      `SELECT ${dialect.text('id')} AS id, ${dialect.text('topic')} AS topic, payload, attempts,
              last_error AS reason, created_at, dead_at
       FROM rookery_outbox WHERE dead_at IS NOT NULL ${topic === undefined ? '' : 'AND topic = $2'}
       ORDER BY dead_at DESC, position DESC LIMIT $1`,
      [limit, ...(topic === undefined ? [] : [topic])],
    );
    return rows.map(({ created_at, dead_at, ...letter }) => ({
      ...letter,
      createdAt: created_at,
      deadAt: dead_at,
    }));
  }

  /** Gives a dead letter a fresh set of attempts. False when there is none with this id. */
  async retry(id: string): Promise<boolean> {
    const { rowCount } = await this.#query(
      `UPDATE rookery_outbox SET dead_at = NULL, attempts = 0, available_at = $2
       WHERE id = $1 AND dead_at IS NOT NULL`,
      [id, new Date(this.clock.now())],
    );
    return rowCount > 0;
  }

  /** Deletes a dead letter. False when there is none with this id. */
  async discard(id: string): Promise<boolean> {
    const text = 'DELETE FROM rookery_outbox WHERE id = $1 AND dead_at IS NOT NULL';
    return (await this.#query(text, [id])).rowCount > 0;
  }

  /** Deletes dead letters and inbox records past their retention, as a relay does each hour. */
  async prune(): Promise<number> {
    // Neither is a message: the schedule of a job that was removed, and the lock of a crashed holder.
    if ((await this.schema.version()) === 2) await this.#prune('rookery_schedules', 'seen_at');
    await pruneLocks(this.sql);
    return (
      (await this.#prune('rookery_outbox', 'dead_at')) +
      (await this.#prune('rookery_inbox', 'handled_at'))
    );
  }

  async #prune(table: string, column: string): Promise<number> {
    const { sql } = this;
    const statement = {
      text: this.schema.dialect.prune(table, column, PRUNE_BATCH),
      values: [new Date(this.clock.now() - this.retentionMs)],
    };
    for (let total = 0; ;) {
      // At MySQL's own level, a range would lock its gaps against new rows.
      const { rowCount } = await (sql.dialect === 'mysql'
        ? sql.transactionApart('independent', (it) => it.query(statement))
        : sql.queryApart(statement, 'independent'));
      total += rowCount;
      if (rowCount < PRUNE_BATCH) return total;
    }
  }

  #query<Row>(text: string, values: readonly unknown[]): Promise<SqlResult<Row>> {
    return this.sql.queryApart<Row>({ text, values }, 'independent');
  }
}
