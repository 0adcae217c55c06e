export { SqlModule } from './sql.module.js';
export type { SqlConnectionOptions, SqlOptions } from './sql.options.js';
export {
  SqlPool,
  type SqlPoolClient,
  type SqlPoolQuery,
  type SqlPoolResult,
} from './sql-pool/sql-pool.js';
export type { DatabaseDiagnostic, OutboxDiagnostic } from './diagnostics.js';
export {
  DatabaseError,
  DatabaseLockedError,
  DatabaseUnavailableError,
  ForeignKeyViolationError,
  InvalidQueryError,
  MigrationError,
  RecordNotFoundError,
  StaleRecordError,
  TransactionConflictError,
  TransactionTimeoutError,
  UniqueViolationError,
  UnstorableValueError,
} from './errors.js';
export { IndependentSql, TransactionalSql } from './sql.js';
export { exportDatabase } from './export/export-database.js';
export { LockLostError, LockTimeoutError } from './locks/errors.js';
export { Locks, type Lock, type LockOptions } from './locks/locks.js';
export { migrateDatabase, migrationStatus, resolveMigration } from './migrations/migrate.js';
export type { MigrationStatus } from './migrations/migration-state.js';
export type { MigrationOptions } from './migrations/with-driver.js';
export { OutboxMonitor, type DeadLetter, type OutboxCounts } from './outbox/outbox-monitor.js';
export type { OutboxOptions } from './outbox/outbox.options.js';
export { Seeders } from './seeders/seeders.js';
export { Seeder, type SeederOptions, type Seeding } from './seeders/seeder.decorator.js';
