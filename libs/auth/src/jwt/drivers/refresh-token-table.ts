import type { Dialect } from '../../drivers/database/dialect.js';
import type { ExpiredRows } from '../../drivers/database/expired-rows.js';
import type { Sql } from '../../drivers/database/sql.js';
import type { AuthDatabase } from '../../drivers/feature-store.js';
import type { RefreshTokenStore, StoredTokenFamily } from './refresh-token-store.js';

export const TABLE = 'rookery_refresh_tokens';

function statementsOf({ key, time, milliseconds, text }: Dialect) {
  const select = `SELECT ${text(key, 'key')}, version, ${text('user_id', 'userId')},
    ${text('token_hash', 'tokenHash')}, data, ${milliseconds('created_at', 'createdAt')},
    ${milliseconds('refreshed_at', 'refreshedAt')}, ${milliseconds('expires_at', 'expiresAt')},
    ${milliseconds('ends_at', 'endsAt')} FROM ${TABLE} WHERE expires_at > ${time(1)}`;
  return {
    find: `${select} AND ${key} = $2`,
    list: `${select} AND user_id = $2`,
    add: `INSERT INTO ${TABLE}
        (${key}, token_hash, data, refreshed_at, expires_at, version, user_id, created_at, ends_at)
      VALUES ($1, $2, $3, ${time(4)}, ${time(5)}, $6, $7, ${time(8)}, ${time(9)})`,
    replace: `UPDATE ${TABLE}
      SET token_hash = $2, data = $3, refreshed_at = ${time(4)}, expires_at = ${time(5)}
      WHERE ${key} = $1 AND token_hash = $6 AND expires_at > ${time(7)}`,
    delete: `DELETE FROM ${TABLE} WHERE ${key} = $1`,
  };
}

/** A row for each family. Its statements commit by themselves. */
export class RefreshTokenTable implements RefreshTokenStore {
  readonly #sql: Sql;
  readonly #expired: ExpiredRows;
  readonly #statements: ReturnType<typeof statementsOf>;

  constructor(database: AuthDatabase) {
    this.#sql = database.independent;
    this.#expired = database.expired(TABLE);
    this.#statements = statementsOf(this.#sql.dialect);
  }

  async find(key: string, now: number): Promise<StoredTokenFamily | undefined> {
    return (await this.#sql.query<StoredTokenFamily>(this.#statements.find, [now, key]))[0];
  }

  async add(family: StoredTokenFamily, now: number): Promise<void> {
    const userId = this.#sql.dialect.fitting(family.userId, "a user's id");
    const fixed = [family.version, userId, family.createdAt, family.endsAt];
    await this.#sql.execute(this.#statements.add, [...rotating(family), ...fixed]);
    this.#expired.sweepIfDue(now);
  }

  async replace(family: StoredTokenFamily, expectedHash: string, now: number): Promise<boolean> {
    const values = [...rotating(family), expectedHash, now];
    return (await this.#sql.execute(this.#statements.replace, values)) > 0;
  }

  async delete(key: string): Promise<boolean> {
    return (await this.#sql.execute(this.#statements.delete, [key])) > 0;
  }

  list(userId: string, now: number): Promise<StoredTokenFamily[]> {
    return this.#sql.query<StoredTokenFamily>(this.#statements.list, [now, userId]);
  }
}

function rotating({ key, tokenHash, data, refreshedAt, expiresAt }: StoredTokenFamily): unknown[] {
  return [key, tokenHash, data, refreshedAt, expiresAt];
}
