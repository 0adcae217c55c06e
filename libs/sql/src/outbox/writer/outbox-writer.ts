import type { OutboxMessage } from 'nestjs-rookery/core';
import { formatSize, type Runtime, type Unit } from '#core';
import type { SqlConnection } from '../../connection/sql-connection.js';
import type { DriverConnection, SqlStatement } from '../../drivers/driver.js';
import type { LastWriter } from '../../transaction/last-writes.js';
import type { OutboxRelay } from '../outbox-relay.js';
import { hasKey, isWaiting, type NewRow } from '../outbox-row.js';
import type { OutboxSchema } from '../outbox-schema.js';
import { newRow, tooLarge } from './new-row.js';
import { UnitMessages, type Addition } from './unit-messages.js';

export type OutboxWrite = Addition | { readonly cancelled: string };

/** For one INSERT, unless its only row is larger. */
const MAX_INSERT_ROWS = 1000;
const MAX_INSERT_LENGTH = 512 * 1024;
const FEATURES = ['orderKey', 'uniqueKey', 'priority'] as const;

/**
 * Stores messages. Those of a unit are written together, just before its commit. The locks of their
 * keys are then held only for that moment, and positions are given out in the order of commits.
 */
export class OutboxWriter implements LastWriter<OutboxWrite> {
  #maxStatement: number | undefined;

  constructor(
    private readonly sql: SqlConnection,
    private readonly schema: OutboxSchema,
    private readonly relay: OutboxRelay,
    private readonly runtime: Runtime,
  ) {}

  /** Several messages need a unit. */
  async add(messages: readonly OutboxMessage[]): Promise<string[]> {
    const { context, clock, unit, unitOfWork } = this.runtime;
    this.schema.assertSupported();
    const values = JSON.stringify(await context.capture());
    const [now, { maxName }] = [clock.now(), this.schema.dialect];
    const rows = messages.map((message) => newRow(message, values, now, maxName));
    const feature = FEATURES.find((name) => rows.some((row) => row[name]));
    if (feature) await this.schema.require(`'${feature}'`);
    for (const row of rows) if (sizeOf(row) > MAX_INSERT_LENGTH) await this.#assertFits(row);

    const apart: DriverConnection = { query: (it) => this.sql.queryApart(it, 'independent') };
    const twins = unit && rows.some(hasKey) ? await this.#twins(apart, rows) : undefined;
    const ids = unit ? this.#keep(unit, rows, twins) : await this.#store(rows);
    if (unit) unitOfWork.afterCommit(() => this.relay.announce(rows));
    else this.relay.announce(rows);
    return ids;
  }

  statements(writes: readonly OutboxWrite[]): SqlStatement[] {
    const { dialect } = this.schema;
    const rows = markOutranked(rowsOf(writes));
    const now = this.runtime.clock.now();
    const inserts = inParts(rows).map((part) => dialect.insert(part, now));
    return rows.some(hasKey) ? [dialect.lockKeys(rows), ...inserts] : inserts;
  }

  explain(error: unknown): unknown {
    return this.schema.explain(error);
  }

  #keep(unit: Unit, rows: readonly NewRow[], twins?: Map<string | undefined, string>): string[] {
    const messages = UnitMessages.of(unit);
    return rows.map((row) => {
      const addition = messages.add(unit, row, twins?.get(row.uniqueKey));
      this.sql.writeAtCommit(this, addition);
      return addition.knownAs;
    });
  }

  async #store(rows: readonly NewRow[]): Promise<string[]> {
    const { sql, schema, runtime } = this;
    const insert = (to: DriverConnection, added: readonly NewRow[]) =>
      to.query(schema.dialect.insert(added, runtime.clock.now()));
    try {
      if (!rows.some(hasKey)) return await insert(sql, rows).then(() => rows.map(({ id }) => id));
      sql.transactions.noteWrite();
      return await sql.transactionApart(sql.transactions.lane(), async (transaction) => {
        await transaction.query(schema.dialect.lockKeys(rows));
        const twins = await this.#twins(transaction, rows);
        if (twins.size === 0) await insert(transaction, rows);
        return rows.map(({ id, uniqueKey }) => twins.get(uniqueKey) ?? id);
      });
    } catch (error) {
      throw this.explain(error);
    }
  }

  /** The ids of the committed messages that wait under the rows' unique keys. */
  async #twins(
    sql: DriverConnection,
    rows: readonly NewRow[],
  ): Promise<Map<string | undefined, string>> {
    const keys = rows.flatMap(({ uniqueKey }) => uniqueKey ?? []);
    if (keys.length === 0) return new Map();
    const { dialect } = this.schema;
    const found = await sql.query<{ id: string; unique_key: string }>({
      text: `SELECT ${dialect.text('id')} AS id, unique_key FROM ${dialect.table('uniqueKey')}
        WHERE ${dialect.isIn('unique_key', '$1')} AND ${isWaiting('o')} ORDER BY position DESC`,
      values: [keys],
    });
    return new Map(found.rows.map(({ id, unique_key }) => [unique_key, id]));
  }

  /** MySQL would drop the connection at the commit, and leave open whether that took place. */
  async #assertFits({ topic, payload, context }: NewRow): Promise<void> {
    const text = this.schema.dialect.maxStatement;
    if (text === undefined) return;
    this.#maxStatement ??= Number(
      (await this.sql.queryApart<{ bytes: number }>({ text }, 'independent')).rows[0]?.bytes,
    );
    const content = payload + context;
    const escapes = content.length - content.replace(/['"\\]/g, '').length;
    const forTheRest = 4096;
    if (Buffer.byteLength(content) + escapes + forTheRest <= this.#maxStatement) return;
    throw tooLarge(topic, `the server's max_allowed_packet of ${formatSize(this.#maxStatement)}`);
  }
}

const sizeOf = ({ payload, context }: NewRow): number => payload.length + context.length;

/** Without the rows that were cancelled later, and with only the first of each unique key. */
function rowsOf(writes: readonly OutboxWrite[]): NewRow[] {
  const cancelled = new Set<string>();
  const kept: NewRow[] = [];
  for (const write of writes.toReversed()) {
    if ('cancelled' in write) cancelled.add(write.cancelled);
    else if (!cancelled.has(write.knownAs)) kept.push(write.row);
  }
  const keys = new Set<string>();
  return kept.reverse().filter(({ uniqueKey: key }) => !key || (!keys.has(key) && keys.add(key)));
}

function markOutranked(rows: readonly NewRow[]): NewRow[] {
  const highest = new Map<string, number>();
  for (const { topic, priority } of rows.filter(hasKey)) {
    highest.set(topic, Math.max(priority, highest.get(topic) ?? priority));
  }
  return rows.map((row) =>
    row.priority < (highest.get(row.topic) ?? -Infinity) ? { ...row, isOutranked: true } : row,
  );
}

function inParts(rows: readonly NewRow[]): NewRow[][] {
  const parts: NewRow[][] = [];
  let length = 0;
  for (const row of rows) {
    const part = parts.at(-1);
    length += sizeOf(row);
    if (part && part.length < MAX_INSERT_ROWS && length <= MAX_INSERT_LENGTH) part.push(row);
    else {
      parts.push([row]);
      length = sizeOf(row);
    }
  }
  return parts;
}
