import type { SessionChange, SessionStore, StoredSession } from '../stores.js';
import type { Dialect } from './dialect.js';
import type { ExpiredRows } from './expired-rows.js';
import type { Sql } from './sql.js';

/** MariaDB's JSON is text, which not every driver knows to parse. */
type Row = Omit<StoredSession, 'userId' | 'data'> & {
  userId: string | null;
  data: StoredSession['data'] | string;
};

function statementsOf({ isMysql, key, time, milliseconds, text }: Dialect) {
  const select = `SELECT ${text(key, 'key')}, version, ${text('user_id', 'userId')}, data,
    ${milliseconds('created_at', 'createdAt')}, ${milliseconds('last_seen_at', 'lastSeenAt')},
    ${milliseconds('expires_at', 'expiresAt')}, ${milliseconds('ends_at', 'endsAt')}
    FROM rookery_sessions WHERE expires_at > ${time(2)}`;
  const data = isMysql ? '$4' : '$4::text::jsonb';
  const changedData = isMysql ? 'JSON_MERGE_PATCH(data, $3, $4)' : `(data - $3::text[]) || ${data}`;
  return {
    find: `${select} AND ${key} = $1`,
    list: `${select} AND user_id = $1`,
    save: `INSERT INTO rookery_sessions
        (${key}, version, user_id, data, created_at, last_seen_at, expires_at, ends_at)
      VALUES ($1, $2, $3, ${data}, ${time(5)}, ${time(6)}, ${time(7)}, ${time(8)})
      ${isMysql ? 'ON DUPLICATE KEY UPDATE' : 'ON CONFLICT (key) DO UPDATE SET'}
        version = $2, user_id = $3, data = ${data}, created_at = ${time(5)},
        last_seen_at = ${time(6)}, expires_at = ${time(7)}, ends_at = ${time(8)}`,
    update: `UPDATE rookery_sessions SET data = ${changedData},
        expires_at = coalesce(${time(5)}, expires_at),
        last_seen_at = CASE WHEN ${time(5)} IS NULL THEN last_seen_at ELSE ${time(2)} END
      WHERE ${key} = $1 AND expires_at > ${time(2)}`,
    delete: `DELETE FROM rookery_sessions WHERE ${key} = $1`,
  };
}

export class SessionTable implements SessionStore {
  readonly #statements: ReturnType<typeof statementsOf>;

  constructor(
    private readonly sql: Sql,
    private readonly expired: ExpiredRows,
  ) {
    this.#statements = statementsOf(sql.dialect);
  }

  async find(key: string, now: number): Promise<StoredSession | undefined> {
    return (await this.sql.query<Row>(this.#statements.find, [key, now])).map(toSession)[0];
  }

  async save(session: StoredSession, now: number): Promise<void> {
    const { key, version, userId, data, createdAt, lastSeenAt, expiresAt, endsAt } = session;
    await this.sql.execute(this.#statements.save, [
      key,
      version,
      this.sql.dialect.fitting(userId, "a user's id") ?? null,
      JSON.stringify(data),
      createdAt,
      lastSeenAt,
      expiresAt,
      endsAt,
    ]);
    this.expired.sweepIfDue(now);
  }

  async update(key: string, change: SessionChange, now: number): Promise<boolean> {
    const { set = {}, remove = [], expiresAt = null } = change;
    // In a merge patch, null removes its field.
    const removal = this.sql.dialect.isMysql
      ? JSON.stringify(Object.fromEntries(remove.map((field) => [field, null])))
      : remove;
    const values = [key, now, removal, JSON.stringify(set), expiresAt];
    return (await this.sql.execute(this.#statements.update, values)) > 0;
  }

  async delete(key: string): Promise<void> {
    await this.sql.execute(this.#statements.delete, [key]);
  }

  async list(userId: string, now: number): Promise<StoredSession[]> {
    return (await this.sql.query<Row>(this.#statements.list, [userId, now])).map(toSession);
  }
}

function toSession({ userId, data, ...row }: Row): StoredSession {
  const fields = typeof data === 'string' ? (JSON.parse(data) as StoredSession['data']) : data;
  return { ...row, userId: userId ?? undefined, data: fields };
}
