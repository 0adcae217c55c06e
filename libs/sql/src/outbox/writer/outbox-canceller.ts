import { setTimeout } from 'node:timers/promises';
import type { Runtime } from '#core';
import type { SqlConnection } from '../../connection/sql-connection.js';
import type { OutboxRelay } from '../outbox-relay.js';
import { AHEAD, FINISH, isWaiting, type ClaimedRow } from '../outbox-row.js';
import type { OutboxSchema } from '../outbox-schema.js';
import type { WithheldRow } from '../relay/leases.js';
import type { OutboxWriter } from './outbox-writer.js';
import { UnitMessages } from './unit-messages.js';

/** Within this time a live relay has started a row that it claimed ahead, or has handed it back. */
const MAX_AHEAD_WAIT_MS = 1000;
const LOOK_INTERVAL_MS = 25;

interface Found {
  topic: string;
  claim: string | null;
  order_key: string | null;
}

/** Removes waiting messages, as a part of the caller's unit. */
export class OutboxCanceller {
  constructor(
    private readonly sql: SqlConnection,
    private readonly schema: OutboxSchema,
    private readonly writer: OutboxWriter,
    private readonly relay: OutboxRelay,
    private readonly runtime: Runtime,
  ) {}

  async cancel(id: string): Promise<boolean> {
    const { unit } = this.runtime;
    // No stored id has this character, which PostgreSQL refuses.
    const wasStored = !id.includes('\0') && (await this.#cancelStored(id));
    if (!unit) return wasStored;
    const messages = UnitMessages.of(unit);
    if (!wasStored && !messages.has(id)) return false;
    messages.cancel(unit, id);
    this.sql.writeAtCommit(this.writer, { cancelled: id });
    return true;
  }

  async #cancelStored(id: string): Promise<boolean> {
    const version = await this.schema.version();
    if (version === 0) return false;
    let hasMissed = false;
    for (const deadline = performance.now() + MAX_AHEAD_WAIT_MS; performance.now() < deadline;) {
      const withheld = this.relay.withhold(id);
      if (withheld && (await this.#removeWithheld(withheld))) return true;
      const row = await this.#find(id, version);
      if (row?.claim?.endsWith(`:${AHEAD}`)) {
        hasMissed = false;
        await setTimeout(LOOK_INTERVAL_MS);
      } else if (row?.claim !== null || hasMissed) return false;
      else if (await this.#removeWaiting(id, row, version)) return true;
      // It may have been claimed ahead just now.
      else hasMissed = true;
    }
    return false;
  }

  /**
   * It is handed back only after the unit. On MySQL the unit may hold its lock already, from a try
   * that missed, and would wait for itself.
   */
  async #removeWithheld({ row, handBack }: WithheldRow): Promise<boolean> {
    const { unit } = this.runtime;
    const isDeferred = unit?.isOpen === true;
    if (isDeferred) unit.root.onEnd(handBack);
    try {
      return await this.#remove(row, 'claim = $2', `${row.token}:${AHEAD}`);
    } catch (error) {
      if (!isDeferred) await handBack().catch(() => undefined);
      throw error;
    }
  }

  #removeWaiting(id: string, { topic, order_key }: Found, version: 1 | 2): Promise<boolean> {
    const waits = version === 1 ? 'claim IS NULL AND available_at IS NOT NULL' : isWaiting('o');
    return this.#remove({ id, topic, isOrdered: order_key !== null }, waits);
  }

  async #remove(
    { id, topic, isOrdered }: Pick<ClaimedRow, 'id' | 'topic' | 'isOrdered'>,
    condition: string,
    ...values: string[]
  ): Promise<boolean> {
    const { dialect } = this.schema;
    const change = isOrdered ? `UPDATE ${dialect.table('id')} SET ${FINISH}` : dialect.deleteById;
    const text = `${change} WHERE id = $1 AND ${condition}`;
    if ((await this.sql.query({ text, values: [id, ...values] })).rowCount === 0) return false;
    if (isOrdered) this.runtime.unitOfWork.afterCommit(() => this.relay.sequence(topic));
    return true;
  }

  /** Apart, to see the latest, and since MySQL locks the gap where a unit has looked for a row. */
  async #find(id: string, version: 1 | 2): Promise<Found | undefined> {
    const text = `SELECT ${this.schema.dialect.text('topic')} AS topic, claim,
      ${version === 1 ? 'NULL AS' : ''} order_key FROM rookery_outbox WHERE id = $1`;
    return (await this.sql.queryApart<Found>({ text, values: [id] }, 'independent')).rows[0];
  }
}
