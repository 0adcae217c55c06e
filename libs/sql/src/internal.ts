// What bindings and drivers share as `#sql`. Only this package can import it, so it is free to change.
export { assertDistinctConnections, IDENTITY } from './connection/connection-identity.js';
export {
  assertReachable,
  healthCheckName,
  registerConnection,
} from './connection/connection-lifecycle.js';
export { SqlConnection } from './connection/sql-connection.js';
export { queries } from './diagnostics.js';
export {
  SAVEPOINT_SQL,
  type DatabaseDriver,
  type DriverConnection,
  type DriverSettings,
  type DriverTransaction,
  type SavepointStep,
  type Send,
  type SqlDialect,
  type SqlIsolation,
  type SqlResult,
  type SqlStatement,
} from './drivers/driver.js';
export { readableUrl } from './drivers/database-url.js';
export type { EmbeddedConnection } from './drivers/embedded/embedded-connection.js';
export { importPgliteAdapter } from './drivers/embedded/pglite-packages.js';
export { toQuestionMarks } from './drivers/mysql/bind-values.js';
export type { LentConnection } from './drivers/mysql/lent-connection.js';
export { mariadbClient, type PrismaSession } from './drivers/mysql/mariadb.client.js';
export { isMysqlError, translateMysqlError } from './drivers/mysql/mysql-errors.js';
export { openDriver } from './drivers/open-driver.js';
export { isLostPgConnection } from './drivers/postgres/pg-internals.js';
export type { PostgresConnection } from './drivers/postgres/postgres-connection.js';
export {
  isPostgresError,
  translatePostgresError,
  UNIQUE_VIOLATION,
  violatedColumns,
} from './drivers/postgres/postgres-errors.js';
export { migrateAtBoot } from './migrations/migrate.js';
export { readOutboxSettings } from './outbox/outbox.settings.js';
export { Lanes, RESERVED_CONNECTIONS, type Lane } from './pool/lanes.js';
export type { Release } from './pool/semaphore.js';
export { SQL_EXPORTS, sqlProviders } from './sql.providers.js';
export {
  DEFAULT_CONNECTION,
  PRISMA_MIGRATIONS,
  readConnectionSettings,
  readUrl,
  SERVER_PROTOCOLS,
} from './sql.settings.js';
export type { LastWriter } from './transaction/last-writes.js';
export { SealedTransaction } from './transaction/sealed-transaction.js';
export { Transactions } from './transaction/transactions.js';
export type { FinishWrapper } from './transaction/unit-transaction.js';
export type { MysqlPool } from './sql-pool/mysql/mysql-pool.js';
export { openScratchDatabase } from './drivers/embedded/scratch-database.js';
export { readMigrations } from './migrations/migration-files.js';
export { splitStatements } from './migrations/split-statements.js';
