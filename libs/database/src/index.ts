export { DatabaseModule } from './database.module.js';
export type {
  PrismaClientClass,
  DatabaseConnectionOptions,
  DatabaseOptions,
  NamedConnection,
  OutboxOptions,
} from './database.options.js';
export type { DatabaseDiagnostic, OutboxDiagnostic } from '../../sql/src/diagnostics.js';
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
} from '../../sql/src/errors.js';
export { IndependentSql, TransactionalSql } from '../../sql/src/sql.js';
export { exportDatabase } from '../../sql/src/export/export-database.js';
export {
  migrateDatabase,
  migrationStatus,
  resolveMigration,
} from '../../sql/src/migrations/migrate.js';
export type { MigrationStatus } from '../../sql/src/migrations/migration-state.js';
export type { MigrationOptions } from '../../sql/src/migrations/with-driver.js';
export {
  OutboxMonitor,
  type DeadLetter,
  type OutboxCounts,
} from '../../sql/src/outbox/outbox-monitor.js';
export { Seeder, Seeders, type SeederOptions, type Seeding } from './seeders/seeders.js';
export { Repository, type RepositoryOf } from './repository/repository.js';
export type {
  CursorPage,
  CursorPageOptions,
  RepositoryFindOptions,
  RepositoryOptions,
  RepositoryReadOptions,
} from './repository/repository.options.js';
