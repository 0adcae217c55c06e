import { isMysql } from '../drivers/mysql/mysql.driver.js';
import { MysqlPool } from './mysql/mysql-pool.js';
import { PgPool } from './pg/pg-pool.js';
import type { PoolSessions } from './pool-sessions.js';
import type { SqlPool } from './sql-pool.js';

/** The face that suits the connection's dialect. */
export function createSqlPool(sessions: PoolSessions): SqlPool {
  const { driver } = sessions.connection;
  return isMysql(driver) ? new MysqlPool(sessions, driver.format) : new PgPool(sessions);
}
