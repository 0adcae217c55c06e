import { PgPool } from './pg/pg-pool.js';
import type { PoolSessions } from './pool-sessions.js';
import type { SqlPool } from './sql-pool.js';

/** The face that suits the connection's dialect. */
export function createSqlPool(sessions: PoolSessions): SqlPool {
  return new PgPool(sessions);
}
