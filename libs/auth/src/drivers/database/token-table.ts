import type { StoredToken, TokenStore } from '../stores.js';
import type { ExpiredRows } from './expired-rows.js';
import { milliseconds, time, type Sql } from './sql.js';

type Row = Omit<StoredToken, 'expiresAt' | 'lastUsedAt'> & {
  expiresAt: number | null;
  lastUsedAt: number | null;
};

const SELECT = `SELECT key, version, user_id AS "userId", purpose, data,
  ${milliseconds('created_at', 'createdAt')}, ${milliseconds('expires_at', 'expiresAt')},
  ${milliseconds('last_used_at', 'lastUsedAt')}
  FROM rookery_tokens WHERE (expires_at IS NULL OR expires_at > ${time(1)})`;

/** Its statements join the caller's unit of work. */
export class TokenTable implements TokenStore {
  readonly isTransactional = true;

  constructor(
    private readonly sql: Sql,
    private readonly expired: ExpiredRows,
  ) {}

  async find(key: string, now: number): Promise<StoredToken | undefined> {
    return (await this.sql.query<Row>(`${SELECT} AND key = $2`, [now, key])).map(toToken)[0];
  }

  async add(token: StoredToken, now: number): Promise<void> {
    const { key, version, userId, purpose, data, createdAt, expiresAt, lastUsedAt } = token;
    await this.sql.query(
      `INSERT INTO rookery_tokens
         (key, version, user_id, purpose, data, created_at, expires_at, last_used_at)
       VALUES ($1, $2, $3, $4, $5, ${time(6)}, ${time(7)}, ${time(8)})`,
      [key, version, userId, purpose, data, createdAt, expiresAt ?? null, lastUsedAt ?? null],
    );
    this.expired.sweepIfDue(now);
  }

  async touch(key: string, now: number): Promise<void> {
    const text = `UPDATE rookery_tokens SET last_used_at = ${time(2)} WHERE key = $1`;
    await this.sql.query(text, [key, now]);
  }

  async delete(key: string): Promise<boolean> {
    const text = 'DELETE FROM rookery_tokens WHERE key = $1 RETURNING key';
    return (await this.sql.query(text, [key])).length > 0;
  }

  async list(userId: string, purpose: string, now: number): Promise<StoredToken[]> {
    // In one order, so that two transactions that delete them all cannot deadlock.
    const text = `${SELECT} AND user_id = $2 AND purpose = $3 ORDER BY key`;
    return (await this.sql.query<Row>(text, [now, userId, purpose])).map(toToken);
  }
}

function toToken(row: Row): StoredToken {
  return { ...row, expiresAt: row.expiresAt ?? undefined, lastUsedAt: row.lastUsedAt ?? undefined };
}
