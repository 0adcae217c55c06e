import { milliseconds, time, type Sql } from '../../drivers/database/sql.js';
import type { PasskeyStore, StoredPasskey } from '../passkey-store.js';

type Row = Omit<StoredPasskey, 'lastUsedAt'> & { lastUsedAt: number | null };

const SELECT = `SELECT key, version, user_id AS "userId", name, data, counter::float8 AS counter,
  ${milliseconds('created_at', 'createdAt')}, ${milliseconds('last_used_at', 'lastUsedAt')}
  FROM rookery_passkeys`;

/** Its statements join the caller's unit of work. */
export class PasskeyTable implements PasskeyStore {
  readonly isTransactional = true;

  constructor(private readonly sql: Sql) {}

  async find(key: string): Promise<StoredPasskey | undefined> {
    return (await this.sql.query<Row>(`${SELECT} WHERE key = $1`, [key])).map(toPasskey)[0];
  }

  async add(passkey: StoredPasskey): Promise<boolean> {
    const { key, version, userId, name, data, counter, createdAt, lastUsedAt } = passkey;
    const added = await this.sql.query(
      `INSERT INTO rookery_passkeys
         (key, version, user_id, name, data, counter, created_at, last_used_at)
       VALUES ($1, $2, $3, $4, $5, $6::float8, ${time(7)}, ${time(8)})
       ON CONFLICT (key) DO NOTHING RETURNING 1`,
      [key, version, userId, name, data, counter, createdAt, lastUsedAt ?? null],
    );
    return added.length > 0;
  }

  async use(key: string, counter: number, now: number): Promise<boolean> {
    const changed = await this.sql.query(
      `UPDATE rookery_passkeys SET counter = $2::float8, last_used_at = ${time(3)}
       WHERE key = $1 AND (counter < $2::float8 OR counter = 0) RETURNING 1`,
      [key, counter, now],
    );
    return changed.length > 0;
  }

  async rename(key: string, name: string): Promise<void> {
    await this.sql.query('UPDATE rookery_passkeys SET name = $2 WHERE key = $1', [key, name]);
  }

  async delete(key: string): Promise<boolean> {
    const text = 'DELETE FROM rookery_passkeys WHERE key = $1 RETURNING 1';
    return (await this.sql.query(text, [key])).length > 0;
  }

  async list(userId: string): Promise<StoredPasskey[]> {
    const text = `${SELECT} WHERE user_id = $1 ORDER BY key`;
    return (await this.sql.query<Row>(text, [userId])).map(toPasskey);
  }
}

function toPasskey(row: Row): StoredPasskey {
  return { ...row, lastUsedAt: row.lastUsedAt ?? undefined };
}
