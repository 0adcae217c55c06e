import type { Clock } from 'nestjs-rookery/core';
import type { IndependentSql } from '../sql.js';
import { timestamp } from './outbox-table.js';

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
  /** Due now, or being handled. */
  active: number;
  /** Waiting for a delay or a retry. */
  delayed: number;
  dead: number;
}

const PRUNE_BATCH = 5000;

/** Shows what the outbox holds, and retries or removes its dead letters. */
export class OutboxMonitor {
  /** @internal */
  constructor(
    private readonly sql: IndependentSql,
    private readonly clock: Clock,
    private readonly retentionMs: number,
  ) {}

  /** The messages of one topic, or of all. */
  async counts(topic?: string): Promise<OutboxCounts> {
    const [counts] = await this.sql.query<OutboxCounts>(
      `SELECT count(*) FILTER (WHERE available_at <= $1 OR claim IS NOT NULL)::int AS active,
              count(*) FILTER (WHERE available_at > $1 AND claim IS NULL)::int AS delayed,
              count(dead_at)::int AS dead
       FROM rookery_outbox WHERE $2::text IS NULL OR topic = $2`,
      [timestamp(this.clock.now()), topic ?? null],
    );
    return { active: 0, delayed: 0, dead: 0, ...counts };
  }

  /** The latest first. Default limit: 100. */
  deadLetters(options: { topic?: string; limit?: number } = {}): Promise<DeadLetter[]> {
    return this.sql.query<DeadLetter>(
      `SELECT id, topic, payload, attempts, last_error AS reason, created_at AS "createdAt",
              dead_at AS "deadAt"
       FROM rookery_outbox WHERE dead_at IS NOT NULL AND ($1::text IS NULL OR topic = $1)
       ORDER BY dead_at DESC, position DESC LIMIT $2`,
      [options.topic ?? null, options.limit ?? 100],
    );
  }

  /** Gives a dead letter a fresh set of attempts. False when there is none with this id. */
  async retry(id: string): Promise<boolean> {
    const rows = await this.sql.query(
      `UPDATE rookery_outbox SET dead_at = NULL, attempts = 0, available_at = $2
       WHERE id = $1 AND dead_at IS NOT NULL RETURNING id`,
      [id, timestamp(this.clock.now())],
    );
    return rows.length > 0;
  }

  /** Deletes a dead letter. False when there is none with this id. */
  async discard(id: string): Promise<boolean> {
    const text = 'DELETE FROM rookery_outbox WHERE id = $1 AND dead_at IS NOT NULL RETURNING id';
    return (await this.sql.query(text, [id])).length > 0;
  }

  /** Deletes dead letters and inbox records past their retention, as a relay does each hour. */
  async prune(): Promise<number> {
    return (
      (await this.#prune('rookery_outbox', 'dead_at')) +
      (await this.#prune('rookery_inbox', 'handled_at'))
    );
  }

  async #prune(table: string, column: string): Promise<number> {
    const before = timestamp(this.clock.now() - this.retentionMs);
    for (let total = 0; ;) {
      const { length } = await this.sql.query(
        `DELETE FROM ${table} WHERE ${column} < $1 AND ctid = ANY (ARRAY(
           SELECT ctid FROM ${table} WHERE ${column} < $1 LIMIT ${PRUNE_BATCH})) RETURNING 1`,
        [before],
      );
      total += length;
      if (length < PRUNE_BATCH) return total;
    }
  }
}
