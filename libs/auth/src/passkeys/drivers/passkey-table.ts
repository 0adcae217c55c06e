import type { Dialect } from '../../drivers/database/dialect.js';
import type { Sql } from '../../drivers/database/sql.js';
import type { PasskeyStore, StoredPasskey } from './passkey-store.js';

type Row = Omit<StoredPasskey, 'counter' | 'lastUsedAt'> & {
  /** Each driver reads a BIGINT in its own way. */
  counter: number | bigint | string;
  lastUsedAt: number | null;
};

function statementsOf({ isMysql, key, time, milliseconds, text }: Dialect) {
  const select = `SELECT ${text(key, 'key')}, version, ${text('user_id', 'userId')}, name, data,
      counter, ${milliseconds('created_at', 'createdAt')},
      ${milliseconds('last_used_at', 'lastUsedAt')}
    FROM rookery_passkeys`;
  const row = `rookery_passkeys
      (${key}, version, user_id, name, data, counter, created_at, last_used_at)
    VALUES ($1, $2, $3, $4, $5, $6, ${time(7)}, ${time(8)})`;
  return {
    find: `${select} WHERE ${key} = $1`,
    // In one order, so that two transactions that delete them all cannot deadlock.
    list: `${select} WHERE user_id = $1 ORDER BY rookery_passkeys.key`,
    add: isMysql ? `INSERT IGNORE INTO ${row}` : `INSERT INTO ${row} ON CONFLICT DO NOTHING`,
    use: `UPDATE rookery_passkeys SET counter = $2, last_used_at = ${time(3)}
      WHERE ${key} = $1 AND (counter < $2 OR counter = 0)`,
    rename: `UPDATE rookery_passkeys SET name = $2 WHERE ${key} = $1`,
    setData: `UPDATE rookery_passkeys SET data = $2 WHERE ${key} = $1`,
    delete: `DELETE FROM rookery_passkeys WHERE ${key} = $1`,
  };
}

/** Its statements join the caller's unit of work. */
export class PasskeyTable implements PasskeyStore {
  readonly isTransactional = true;
  readonly #statements: ReturnType<typeof statementsOf>;

  constructor(private readonly sql: Sql) {
    this.#statements = statementsOf(sql.dialect);
  }

  async find(key: string): Promise<StoredPasskey | undefined> {
    return (await this.sql.query<Row>(this.#statements.find, [key])).map(toPasskey)[0];
  }

  async add(passkey: StoredPasskey): Promise<boolean> {
    const { key, version, name, data, counter, createdAt, lastUsedAt } = passkey;
    const userId = this.sql.dialect.fitting(passkey.userId, "a user's id");
    const values = [key, version, userId, name, data, counter, createdAt, lastUsedAt ?? null];
    return (await this.sql.execute(this.#statements.add, values)) > 0;
  }

  async use(key: string, counter: number, now: number): Promise<boolean> {
    return (await this.sql.execute(this.#statements.use, [key, counter, now])) > 0;
  }

  async rename(key: string, name: string): Promise<void> {
    await this.sql.execute(this.#statements.rename, [key, name]);
  }

  async setData(key: string, data: string): Promise<void> {
    await this.sql.execute(this.#statements.setData, [key, data]);
  }

  async delete(key: string): Promise<boolean> {
    return (await this.sql.execute(this.#statements.delete, [key])) > 0;
  }

  async list(userId: string): Promise<StoredPasskey[]> {
    return (await this.sql.query<Row>(this.#statements.list, [userId])).map(toPasskey);
  }
}

function toPasskey(row: Row): StoredPasskey {
  return { ...row, counter: Number(row.counter), lastUsedAt: row.lastUsedAt ?? undefined };
}
