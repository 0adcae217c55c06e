import { createHash } from 'node:crypto';
import type { SqlConnection } from '../connection/sql-connection.js';
import { TransactionConflictError } from '../errors.js';
import type { Lane } from '../pool/lanes.js';

/** A held lock is a row of the outbox that is never due, so that locks need no table of their own. */
export const LOCK_TOPIC = 'rookery:lock';

// The database's clock, so that the processes need not agree on the time.
const DIALECTS = {
  postgresql: {
    now: 'clock_timestamp()',
    end: "clock_timestamp() + $3::float8 * interval '1 millisecond'",
    insert: (rest: string) => `INSERT ${rest} ON CONFLICT DO NOTHING`,
  },
  mysql: {
    now: 'UTC_TIMESTAMP(3)',
    end: 'UTC_TIMESTAMP(3) + INTERVAL $3 * 1000 MICROSECOND',
    insert: (rest: string) => `INSERT IGNORE ${rest}`,
  },
};

/** Deletes the rows whose holders have been gone for long. Taking such a lock would reuse its row. */
export async function pruneLocks(connection: SqlConnection): Promise<void> {
  const text = `DELETE FROM rookery_outbox WHERE topic = '${LOCK_TOPIC}'
    AND created_at < ${DIALECTS[connection.dialect].now} - INTERVAL '1' DAY`;
  if (connection.driver.isEmbedded) return;
  // At READ COMMITTED, where MySQL locks no gaps.
  await connection.transactionApart('independent', (sql) => sql.query({ text }));
}

/**
 * The row of one lock, as one holder sees it. `payload` names the holder, `created_at` is the end of
 * the lease, and `attempts` is 1 once another process waits. Each statement commits by itself, so
 * no connection is kept and a pooler may change it.
 */
export class LockRow {
  readonly #id: string;
  readonly #dialect: (typeof DIALECTS)[keyof typeof DIALECTS];

  constructor(
    private readonly connection: SqlConnection,
    name: string,
    private readonly token: string,
    readonly leaseMs: number,
  ) {
    this.#id = `lock:${createHash('sha256').update(name, 'utf16le').digest('hex')}`;
    this.#dialect = DIALECTS[connection.dialect];
  }

  async tryTake(): Promise<boolean> {
    const { now, end, insert } = this.#dialect;
    const add = insert(`INTO rookery_outbox (id, version, topic, payload, context, created_at)
      VALUES ($1, 1, '${LOCK_TOPIC}', $2, '{}', ${end})`);
    const takeOver = `UPDATE rookery_outbox SET payload = $2, attempts = 0, created_at = ${end}
      WHERE id = $1 AND created_at < ${now}`;
    const values = [this.token, this.leaseMs];
    return (await this.#change(add, values)) || this.#change(takeOver, values);
  }

  async sayWanted(): Promise<void> {
    await this.#change('UPDATE rookery_outbox SET attempts = 1 WHERE id = $1 AND attempts = 0', []);
  }

  /** False when another holder has taken over. */
  renew(): Promise<boolean> {
    const text = `UPDATE rookery_outbox SET created_at = ${this.#dialect.end}
      WHERE id = $1 AND payload = $2`;
    return this.#changeOwn(text, [this.token, this.leaseMs]);
  }

  async release(): Promise<'released' | 'wanted' | 'lost'> {
    const text = 'DELETE FROM rookery_outbox WHERE id = $1 AND payload = $2';
    if (await this.#changeOwn(`${text} AND attempts = 0`, [this.token])) return 'released';
    return (await this.#changeOwn(text, [this.token])) ? 'wanted' : 'lost';
  }

  /** Losing a race may be reported as a conflict, on MySQL or above READ COMMITTED. */
  async #change(text: string, values: unknown[]): Promise<boolean> {
    try {
      return await this.#send(text, values, 'independent');
    } catch (error) {
      if (error instanceof TransactionConflictError) return false;
      throw error;
    }
  }

  /** On the relay's connections, where no statement of the app's can keep it waiting. */
  async #changeOwn(text: string, values: unknown[], triesLeft = 5): Promise<boolean> {
    try {
      return await this.#send(text, values, 'relay');
    } catch (error) {
      if (!(error instanceof TransactionConflictError) || triesLeft === 1) throw error;
      return this.#changeOwn(text, values, triesLeft - 1);
    }
  }

  async #send(text: string, values: unknown[], lane: Lane): Promise<boolean> {
    const statement = { text, values: [this.#id, ...values] };
    return (await this.connection.queryApart(statement, lane)).rowCount > 0;
  }
}
