export type { OutboxDiagnostic } from './diagnostics.js';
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
export { OutboxMonitor, type DeadLetter, type OutboxCounts } from './outbox/outbox-monitor.js';
