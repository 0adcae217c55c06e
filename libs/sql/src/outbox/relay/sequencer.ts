import type { DriverConnection } from '../../drivers/driver.js';
import type { OutboxDialect, RelaySql } from '../dialects/outbox-dialect.js';
import { FINISH, idsOf, isWaiting, Stage } from '../outbox-row.js';

const MAX_ROWS = 1000;

export interface KeyedRow {
  id: string;
  topic: string;
  stage: number;
  priority: number;
  position: number | string | bigint;
  available_at: Date;
  order_key: string | null;
  unique_key: string | null;
}

interface KeyLine {
  order_key: string;
  ready: string | null;
  blocked: string | null;
  added: string | null;
}

export interface Sequenced {
  readonly ready: readonly KeyedRow[];
  /** `'more'`: the step was full. `'locked'`: a line must wait for another transaction. */
  readonly left: 'more' | 'locked' | undefined;
}

const byPosition = (a: KeyedRow, b: KeyedRow): number => Number(a.position) - Number(b.position);

/**
 * Decides which rows with keys may run: it drops a new row whose unique key waits, and makes the
 * first row of an order key ready when no other is. Writers and handlers only leave it new and
 * finished rows, so they need not see each other, at any isolation level. One sequencer works at a
 * time in all processes, and it never waits for a row.
 */
export class Sequencer {
  readonly #select: string;
  readonly #isPending: string;

  constructor(
    private readonly sql: RelaySql,
    private readonly dialect: OutboxDialect,
  ) {
    this.#select = `SELECT ${dialect.text('id')} AS id, ${dialect.text('topic')} AS topic, stage,
      priority, position, available_at, order_key, unique_key`;
    this.#isPending = `FROM ${dialect.table('due')} WHERE ${dialect.isIn('o.topic', '$1')}
      AND stage IN (${Stage.new}, ${Stage.finished}) AND available_at IS NOT NULL
      ORDER BY o.topic, stage`;
  }

  /** Without a lock. A process may have ended between its commit and its step. */
  async hasWork(topics: readonly string[]): Promise<boolean> {
    const text = `SELECT 1 ${this.#isPending} LIMIT 1`;
    return (await this.sql.query({ text, values: [topics] })).rows.length > 0;
  }

  step(topics: readonly string[]): Promise<Sequenced> {
    return this.sql.transaction(async (sql) => {
      await sql.query(this.dialect.lockSequencer);
      const text = `${this.#select} ${this.#isPending} LIMIT ${MAX_ROWS} FOR UPDATE SKIP LOCKED`;
      const { rows } = await sql.query<KeyedRow>({ text, values: [topics] });
      await this.#dropTwins(sql, rows);
      const { heads, locked } = await this.#heads(sql, rows);

      const placed = rows.filter(({ order_key }) => order_key === null || !locked.has(order_key));
      const added = placed.filter(({ stage }) => stage === Stage.new);
      const ready = [...heads, ...added.filter(({ order_key }) => order_key === null)];
      const readyIds = new Set(idsOf(ready));
      const update = `UPDATE ${this.dialect.table('id')} SET stage =`;
      await this.#change(sql, `${update} ${Stage.ready}`, ready);
      await this.#change(
        sql,
        `${update} ${Stage.blocked}`,
        added.filter(({ id }) => !readyIds.has(id)),
      );
      await this.#change(
        sql,
        this.dialect.deleteById,
        placed.filter(({ stage }) => stage === Stage.finished),
      );
      const isFull = rows.length === MAX_ROWS && placed.length > 0;
      return { ready, left: isFull ? 'more' : locked.size > 0 ? 'locked' : undefined };
    });
  }

  /** These rows are committed, so a twin that still waits will see what their units wrote. */
  async #dropTwins(sql: DriverConnection, rows: readonly KeyedRow[]): Promise<void> {
    const unique = rows.filter(({ unique_key }) => unique_key !== null);
    if (unique.length === 0) return;
    const { dialect } = this;
    const waiting = await sql.query<KeyedRow>({
      text: `${this.#select} FROM ${dialect.table('uniqueKey')}
        WHERE ${dialect.isIn('unique_key', '$1')} AND ${isWaiting('o')} ORDER BY position DESC`,
      values: [unique.map(({ unique_key }) => unique_key)],
    });
    const first = new Map(waiting.rows.map(({ unique_key, id }) => [unique_key, id]));
    const twins = unique.filter(({ unique_key, id }) => (first.get(unique_key) ?? id) !== id);
    for (const twin of twins) twin.stage = Stage.finished;
    await this.#change(sql, `UPDATE ${dialect.table('id')} SET ${FINISH}`, twins);
  }

  /** The next row of each order key that has no ready one, and the keys whose next row is locked. */
  async #heads(sql: DriverConnection, rows: readonly KeyedRow[]) {
    const lines = await this.#freeLines(
      sql,
      rows.filter(({ order_key }) => order_key !== null),
    );
    const held = new Map(rows.map((row) => [row.id, row]));
    const candidatesOf = ({ blocked, added }: KeyLine): string[] =>
      [blocked, added].filter((id) => id !== null);
    const others = lines.flatMap(candidatesOf).filter((id) => !held.has(id));
    if (others.length > 0) {
      const text = `${this.#select} FROM ${this.dialect.table('id')}
        WHERE ${this.dialect.isIn('o.id', '$1')} AND ${isWaiting('o')} FOR UPDATE SKIP LOCKED`;
      for (const row of (await sql.query<KeyedRow>({ text, values: [others] })).rows)
        held.set(row.id, row);
    }
    const heads: KeyedRow[] = [];
    const locked = new Set<string>();
    for (const line of lines) {
      const ids = candidatesOf(line);
      const found = ids.flatMap((id) => held.get(id) ?? []);
      // Such as by a cancel, which may yet be rolled back.
      if (found.length < ids.length) locked.add(line.order_key);
      else heads.push(...found.sort(byPosition).slice(0, 1));
    }
    return { heads, locked };
  }

  async #freeLines(sql: DriverConnection, rows: readonly KeyedRow[]): Promise<KeyLine[]> {
    if (rows.length === 0) return [];
    const { dialect } = this;
    const first = (
      stage: number,
    ): string => `(SELECT ${dialect.text('id')} FROM ${dialect.table('orderKey')}
      WHERE o.order_key = line.order_key AND stage = ${stage} AND dead_at IS NULL
      ORDER BY o.order_key, stage, position LIMIT 1)`;
    const lines = await sql.query<KeyLine>({
      text: `SELECT order_key, ${first(Stage.ready)} AS ready, ${first(Stage.blocked)} AS blocked,
          ${first(Stage.new)} AS added
        FROM (SELECT DISTINCT order_key FROM ${dialect.table('id')} WHERE ${dialect.isIn('id', '$1')}) AS line`,
      values: [idsOf(rows)],
    });
    return lines.rows.filter(({ ready }) => ready === null);
  }

  async #change(sql: DriverConnection, change: string, rows: readonly KeyedRow[]): Promise<void> {
    if (rows.length === 0) return;
    await sql.query({
      text: `${change} WHERE ${this.dialect.isIn('id', '$1')}`,
      values: [idsOf(rows)],
    });
  }
}
