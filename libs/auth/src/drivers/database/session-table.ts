import type { SessionChange, SessionStore, StoredSession } from '../stores.js';
import type { ExpiredRows } from './expired-rows.js';
import { milliseconds, time, type Sql } from './sql.js';

type Row = Omit<StoredSession, 'userId'> & { userId: string | null };

const SELECT = `SELECT key, version, user_id AS "userId", data,
  ${milliseconds('created_at', 'createdAt')}, ${milliseconds('last_seen_at', 'lastSeenAt')},
  ${milliseconds('expires_at', 'expiresAt')}, ${milliseconds('ends_at', 'endsAt')}
  FROM rookery_sessions WHERE expires_at > ${time(2)}`;

export class SessionTable implements SessionStore {
  constructor(
    private readonly sql: Sql,
    private readonly expired: ExpiredRows,
  ) {}

  async find(key: string, now: number): Promise<StoredSession | undefined> {
    return (await this.sql.query<Row>(`${SELECT} AND key = $1`, [key, now])).map(toSession)[0];
  }

  async save(session: StoredSession, now: number): Promise<void> {
    const { key, version, userId, data, createdAt, lastSeenAt, expiresAt, endsAt } = session;
    await this.sql.query(
      `INSERT INTO rookery_sessions
         (key, version, user_id, data, created_at, last_seen_at, expires_at, ends_at)
       VALUES ($1, $2, $3, $4::text::jsonb, ${time(5)}, ${time(6)}, ${time(7)}, ${time(8)})
       ON CONFLICT (key) DO UPDATE SET version = excluded.version, user_id = excluded.user_id,
         data = excluded.data, created_at = excluded.created_at, ends_at = excluded.ends_at,
         last_seen_at = excluded.last_seen_at, expires_at = excluded.expires_at`,
      [
        key,
        version,
        userId ?? null,
        JSON.stringify(data),
        createdAt,
        lastSeenAt,
        expiresAt,
        endsAt,
      ],
    );
    this.expired.sweepIfDue(now);
  }

  async update(key: string, change: SessionChange, now: number): Promise<boolean> {
    const { set = {}, remove = [], expiresAt = null } = change;
    const changed = await this.sql.query(
      `UPDATE rookery_sessions SET data = (data - $3::text[]) || $4::text::jsonb,
         expires_at = coalesce(${time(5)}, expires_at),
         last_seen_at = CASE WHEN $5::float8 IS NULL THEN last_seen_at ELSE ${time(2)} END
       WHERE key = $1 AND expires_at > ${time(2)} RETURNING 1`,
      [key, now, remove, JSON.stringify(set), expiresAt],
    );
    return changed.length > 0;
  }

  async delete(key: string): Promise<void> {
    await this.sql.query('DELETE FROM rookery_sessions WHERE key = $1', [key]);
  }

  async list(userId: string, now: number): Promise<StoredSession[]> {
    return (await this.sql.query<Row>(`${SELECT} AND user_id = $1`, [userId, now])).map(toSession);
  }
}

function toSession(row: Row): StoredSession {
  return { ...row, userId: row.userId ?? undefined };
}
