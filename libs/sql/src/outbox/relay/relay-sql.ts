import type { SqlConnection } from '../../connection/sql-connection.js';
import type { DriverConnection } from '../../drivers/driver.js';
import type { RelaySql } from '../dialects/outbox-dialect.js';

/** On the relay's own connections, so that it never waits for the app's pool. */
export function relaySql(sql: SqlConnection): RelaySql {
  return {
    query: (statement) => sql.queryApart(statement, 'relay'),
    transaction: (work) => sql.transactionApart('relay', work),
  };
}

/** For statements that belong to a transaction which is open already. */
export function inside(transaction: DriverConnection): RelaySql {
  return {
    query: (statement) => transaction.query(statement),
    transaction: (work) => work(transaction),
  };
}
