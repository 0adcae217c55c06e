import type { ThrottleCount, ThrottleStore } from '../stores.js';
import type { ExpiredRows } from './expired-rows.js';
import { milliseconds, time, type Sql } from './sql.js';

const IS_LIVE = `stored.count > 0 AND stored.expires_at > ${time(2)}`;

export class ThrottleTable implements ThrottleStore {
  constructor(
    private readonly sql: Sql,
    private readonly expired: ExpiredRows,
  ) {}

  async increment(key: string, windowMs: number, now: number): Promise<ThrottleCount> {
    const [row] = await this.sql.query<ThrottleCount>(
      `INSERT INTO rookery_throttle AS stored (key, count, expires_at) VALUES ($1, 1, ${time(3)})
       ON CONFLICT (key) DO UPDATE SET
         count = CASE WHEN ${IS_LIVE} THEN stored.count + 1 ELSE 1 END,
         expires_at = CASE WHEN ${IS_LIVE} THEN stored.expires_at ELSE excluded.expires_at END
       RETURNING count, ${milliseconds('expires_at', 'expiresAt')}`,
      [key, now, now + windowMs],
    );
    this.expired.sweepIfDue(now);
    return row as ThrottleCount;
  }

  async decrement(key: string, now: number): Promise<void> {
    await this.sql.query(
      `UPDATE rookery_throttle AS stored SET count = count - 1 WHERE key = $1 AND ${IS_LIVE}`,
      [key, now],
    );
  }

  async delete(key: string): Promise<void> {
    await this.sql.query('DELETE FROM rookery_throttle WHERE key = $1', [key]);
  }
}
