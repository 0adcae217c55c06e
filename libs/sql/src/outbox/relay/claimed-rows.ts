import { randomUUID } from 'node:crypto';
import type { DriverConnection } from '../../drivers/driver.js';
import type { OutboxDialect, RelaySql } from '../dialects/outbox-dialect.js';
import {
  AHEAD,
  claimsOf,
  FINISH,
  idsOf,
  RowVersion,
  Stage,
  type ClaimedRow,
} from '../outbox-row.js';

const MAX_REASON = 2000;

export interface RowRelease {
  readonly reason: string;
  readonly attempts: number;
  readonly now: number;
  /** Without one, the row is a dead letter. */
  readonly retryAt: number | undefined;
}

interface Completion {
  readonly isOrdered: boolean;
  readonly text: string;
  readonly values: readonly [ids: string[], claims: string[]];
}

/** What a relay does to rows that it has claimed. A row that another has taken over stays as it is. */
export class ClaimedRows {
  /** Of the ids in `$1` and the claims in `$2`. */
  readonly #areOurs: string;
  readonly #table: string;
  readonly #delete: string;
  readonly #finish: string;

  constructor(
    private readonly sql: RelaySql,
    readonly dialect: OutboxDialect,
  ) {
    this.#areOurs = `${dialect.isIn('id', '$1')} AND ${dialect.isIn('claim', '$2')}`;
    this.#table = dialect.table('id');
    this.#delete = `${dialect.deleteById} WHERE ${this.#areOurs}`;
    this.#finish = `UPDATE ${this.#table} SET ${FINISH} WHERE ${this.#areOurs}`;
  }

  /** Records the rows as delivered. Returns how many were still ours. */
  async complete(rows: readonly ClaimedRow[], sql: DriverConnection = this.sql): Promise<number> {
    let count = 0;
    for (const { text, values } of this.completionOf(rows))
      count += (await sql.query({ text, values })).rowCount;
    return count;
  }

  /** The statements of `complete`. */
  completionOf(rows: readonly ClaimedRow[]): Completion[] {
    const completions: Completion[] = [];
    for (const isOrdered of [false, true]) {
      const some = rows.filter((row) => row.isOrdered === isOrdered);
      if (some.length === 0) continue;
      const text = isOrdered ? this.#finish : this.#delete;
      completions.push({ isOrdered, text, values: [idsOf(some), claimsOf(some)] });
    }
    return completions;
  }

  /** The ids of those that have yet to be delivered. */
  async undelivered(rows: readonly ClaimedRow[]): Promise<string[]> {
    const { dialect } = this;
    const text = `SELECT ${dialect.text('id')} AS id FROM ${this.#table}
      WHERE ${dialect.isIn('o.id', '$1')} AND payload <> ''`;
    return idsOf((await this.sql.query<{ id: string }>({ text, values: [idsOf(rows)] })).rows);
  }

  /** Ends the claim of a row whose attempt has failed. */
  async release(row: ClaimedRow, { reason, attempts, now, retryAt }: RowRelease): Promise<void> {
    const times = retryAt === undefined ? [null, new Date(now)] : [new Date(retryAt), null];
    const error = reason.replaceAll('\0', '').slice(0, MAX_REASON);
    const values = [[row.id], claimsOf([row]), error, attempts, ...times];
    const update = (more: string): string => `UPDATE ${this.#table}
      SET claim = NULL, last_error = $3, attempts = $4, available_at = $5, dead_at = $6 ${more}
      WHERE ${this.#areOurs}`;
    if (!row.isOrdered || retryAt !== undefined) {
      await this.sql.query({ text: update(''), values });
      return;
    }
    // A dead letter leaves its line. A finished row takes its place, since the letter may be
    // discarded before the sequencer has let the next one go.
    await this.sql.transaction(async (sql) => {
      const text = update(`, stage = ${Stage.new}, unique_key = NULL`);
      if ((await sql.query({ text, values })).rowCount === 0) return;
      const line = await sql.query<{ order_key: string }>({
        text: 'SELECT order_key FROM rookery_outbox WHERE id = $1',
        values: [row.id],
      });
      await sql.query({
        text: `INSERT INTO rookery_outbox
            (id, version, topic, payload, context, created_at, available_at, stage, order_key)
          VALUES ($1, ${RowVersion.keyed}, $2, '', '', $3, $3, ${Stage.finished}, $4)`,
        values: [randomUUID(), row.topic, new Date(now), line.rows[0]?.order_key],
      });
    });
  }

  /** Frees rows that were claimed ahead and have not started. */
  async handBack(rows: readonly ClaimedRow[], dueAt: number): Promise<void> {
    await this.sql.query({
      text: `UPDATE ${this.#table} SET claim = NULL, available_at = $3 WHERE ${this.#areOurs}`,
      values: [idsOf(rows), claimsOf(rows), new Date(dueAt)],
    });
  }

  /** Counts the attempt of rows that were claimed ahead and have started. */
  markStarted(rows: readonly ClaimedRow[]): Promise<void> {
    const change = `attempts = attempts + 1, claim = replace(claim, ':${AHEAD}', $2)`;
    return this.#updateUnlocked(rows, ['claim LIKE $3', `%:${AHEAD}`], [change, ':0']);
  }

  /** Extends the leases that end before `endingBy`. */
  renew(rows: readonly ClaimedRow[], endingBy: number, until: number): Promise<void> {
    return this.#updateUnlocked(
      rows,
      ['available_at <= $3', new Date(endingBy)],
      ['available_at = $2', new Date(until)],
    );
  }

  /** Only where no other relay can exist. */
  async expireAllLeases(now: number): Promise<void> {
    const text = 'UPDATE rookery_outbox SET available_at = $1 WHERE claim IS NOT NULL';
    await this.sql.query({ text, values: [new Date(now)] });
  }

  /** Passes over a row that is being completed, whose transaction may be waiting for another row. */
  #updateUnlocked(
    rows: readonly ClaimedRow[],
    [condition, compared]: readonly [string, unknown],
    [change, assigned]: readonly [string, unknown],
  ): Promise<void> {
    const { dialect } = this;
    return this.sql.transaction(async (sql) => {
      const found = await sql.query<{ id: string }>({
        text: `SELECT ${dialect.text('id')} AS id FROM ${this.#table}
          WHERE ${this.#areOurs} AND ${condition} FOR UPDATE SKIP LOCKED`,
        values: [idsOf(rows), claimsOf(rows), compared],
      });
      if (found.rows.length === 0) return;
      const text = `UPDATE ${this.#table} SET ${change} WHERE ${dialect.isIn('id', '$1')}`;
      await sql.query({ text, values: [idsOf(found.rows), assigned] });
    });
  }
}
