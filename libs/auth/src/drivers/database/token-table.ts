import type { StoredToken, TokenStore } from '../stores.js';
import type { Dialect } from './dialect.js';
import type { ExpiredRows } from './expired-rows.js';
import type { Sql } from './sql.js';

type Row = Omit<StoredToken, 'expiresAt' | 'lastUsedAt'> & {
  expiresAt: number | null;
  lastUsedAt: number | null;
};

function statementsOf({ key, time, milliseconds, text }: Dialect) {
  const select = `SELECT ${text(key, 'key')}, version, ${text('user_id', 'userId')},
    ${text('purpose', 'purpose')}, data, ${milliseconds('created_at', 'createdAt')},
    ${milliseconds('expires_at', 'expiresAt')}, ${milliseconds('last_used_at', 'lastUsedAt')}
    FROM rookery_tokens WHERE (expires_at IS NULL OR expires_at > ${time(1)})`;
  return {
    find: `${select} AND ${key} = $2`,
    // In one order, so that two transactions that delete them all cannot deadlock.
    list: `${select} AND user_id = $2 AND purpose = $3 ORDER BY rookery_tokens.key`,
    add: `INSERT INTO rookery_tokens
        (${key}, version, user_id, purpose, data, created_at, expires_at, last_used_at)
      VALUES ($1, $2, $3, $4, $5, ${time(6)}, ${time(7)}, ${time(8)})`,
    touch: `UPDATE rookery_tokens SET last_used_at = ${time(2)} WHERE ${key} = $1`,
    delete: `DELETE FROM rookery_tokens WHERE ${key} = $1`,
  };
}

/**
 * Its statements join the caller's unit of work. They write only to single rows that have been
 * found, since at MySQL's REPEATABLE READ a wider search would lock gaps and block new tokens.
 */
export class TokenTable implements TokenStore {
  readonly isTransactional = true;
  readonly #statements: ReturnType<typeof statementsOf>;

  constructor(
    private readonly sql: Sql,
    private readonly expired: ExpiredRows,
  ) {
    this.#statements = statementsOf(sql.dialect);
  }

  async find(key: string, now: number): Promise<StoredToken | undefined> {
    return (await this.sql.query<Row>(this.#statements.find, [now, key])).map(toToken)[0];
  }

  async add(token: StoredToken, now: number): Promise<void> {
    const { key, version, userId, purpose, data, createdAt, expiresAt, lastUsedAt } = token;
    const { fitting } = this.sql.dialect;
    await this.sql.execute(this.#statements.add, [
      key,
      version,
      fitting(userId, "a user's id"),
      fitting(purpose, "a token's purpose"),
      data,
      createdAt,
      expiresAt ?? null,
      lastUsedAt ?? null,
    ]);
    this.expired.sweepIfDue(now);
  }

  async touch(key: string, now: number): Promise<void> {
    await this.sql.execute(this.#statements.touch, [key, now]);
  }

  async delete(key: string): Promise<boolean> {
    return (await this.sql.execute(this.#statements.delete, [key])) > 0;
  }

  async list(userId: string, purpose: string, now: number): Promise<StoredToken[]> {
    return (await this.sql.query<Row>(this.#statements.list, [now, userId, purpose])).map(toToken);
  }
}

function toToken(row: Row): StoredToken {
  return { ...row, expiresAt: row.expiresAt ?? undefined, lastUsedAt: row.lastUsedAt ?? undefined };
}
