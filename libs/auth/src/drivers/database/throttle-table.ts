import type { ThrottleCount, ThrottleStore } from '../stores.js';
import type { Dialect } from './dialect.js';
import type { ExpiredRows } from './expired-rows.js';
import type { ApartSql } from './sql.js';

function statementsOf({ isMysql, key, time, milliseconds }: Dialect) {
  const isLive = `rookery_throttle.count > 0 AND rookery_throttle.expires_at > ${time(2)}`;
  const insert = `INSERT INTO rookery_throttle (${key}, count, expires_at) VALUES ($1, 1, ${time(3)})`;
  const count = `count = CASE WHEN ${isLive} THEN rookery_throttle.count + 1 ELSE 1 END`;
  const columns = `count, ${milliseconds('expires_at', 'expiresAt')}`;
  return {
    // In MySQL an assignment sees those before it.
    increment: isMysql
      ? `${insert} ON DUPLICATE KEY UPDATE ${count},
           expires_at = IF(count > 1, expires_at, ${time(3)})`
      : `${insert} ON CONFLICT (key) DO UPDATE SET ${count},
           expires_at = CASE WHEN ${isLive} THEN rookery_throttle.expires_at ELSE ${time(3)} END
         RETURNING ${columns}`,
    read: `SELECT ${columns} FROM rookery_throttle WHERE ${key} = $1`,
    decrement: `UPDATE rookery_throttle SET count = count - 1 WHERE ${key} = $1 AND ${isLive}`,
    delete: `DELETE FROM rookery_throttle WHERE ${key} = $1`,
  };
}

export class ThrottleTable implements ThrottleStore {
  readonly #statements: ReturnType<typeof statementsOf>;

  constructor(
    private readonly sql: ApartSql,
    private readonly expired: ExpiredRows,
  ) {
    this.#statements = statementsOf(sql.dialect);
  }

  async increment(key: string, windowMs: number, now: number): Promise<ThrottleCount> {
    const { increment, read } = this.#statements;
    const values = [key, now, now + windowMs];
    const [row] = this.sql.dialect.isMysql
      ? await this.sql.transaction(async (sql) => {
          await sql.execute(increment, values);
          return sql.query<ThrottleCount>(read, [key]);
        })
      : await this.sql.query<ThrottleCount>(increment, values);
    this.expired.sweepIfDue(now);
    return row as ThrottleCount;
  }

  async decrement(key: string, now: number): Promise<void> {
    await this.sql.execute(this.#statements.decrement, [key, now]);
  }

  async delete(key: string): Promise<void> {
    await this.sql.execute(this.#statements.delete, [key]);
  }
}
