import {
  DatabaseUnavailableError,
  ForeignKeyViolationError,
  TransactionConflictError,
  UniqueViolationError,
  UnstorableValueError,
} from '../../errors.js';

/** What the server said, as mysql2 reports it. */
export interface MysqlError extends Error {
  readonly errno: number;
  readonly sqlMessage: string;
  /** Those of a violated unique index. Rookery adds them, since the server names only the index. */
  columns?: string[];
}

export const LOCK_WAIT_TIMEOUT = 1205;
/** MariaDB's serialization failure, with `innodb_snapshot_isolation`. */
export const ROW_HAS_CHANGED = 1020;
const DEADLOCK = 1213;
const DUPLICATE = new Set([1022, 1062, 1586]);
const FOREIGN_KEY = new Set([1216, 1217, 1451, 1452]);
/** Too long, out of range, or malformed. */
const UNSTORABLE = new Set([1264, 1265, 1292, 1366, 1406, 1690, 3140, 3988]);
/** The server is going down, or has ended this session. */
const SESSION_ENDED = new Set([1053, 1152, 1927, 4031]);
const UNKNOWN_SETTING = new Set([1105, 1193, 1235]);
/** Too many connections, and a statement that took too long for MariaDB or MySQL. */
const UNAVAILABLE = new Set([1040, 1203, 1969, 3024]);

export function isMysqlError(error: unknown): error is MysqlError {
  const { errno, sqlMessage } = (error ?? {}) as Partial<MysqlError>;
  return typeof errno === 'number' && typeof sqlMessage === 'string';
}

/** The server's number for an error, whether it comes from a connector or from Prisma's adapter. */
export function errnoOf(error: unknown): number | undefined {
  const { errno, cause } = error as { errno?: number; cause?: { originalCode?: string } };
  return errno ?? (Number(cause?.originalCode) || undefined);
}

/** For a setting that an older server, or one that only speaks MySQL's protocol, may not have. */
export function unlessUnknownSetting(error: unknown): void {
  if (!isMysqlError(error) || !UNKNOWN_SETTING.has(error.errno)) throw error;
}

export function endsSession(error: unknown): boolean {
  return (error as { fatal?: boolean }).fatal === true || SESSION_ENDED.has(errnoOf(error) ?? 0);
}

/** The index of a unique violation. MySQL 8 puts the table before it, and MariaDB does not. */
export function violatedIndex(error: unknown): { table?: string; index: string } | undefined {
  if (!isMysqlError(error) || !DUPLICATE.has(error.errno)) return undefined;
  // From the end, since the message starts with the user's value.
  const [, table, index = ''] = /'(?:([^'.]+)\.)?([^']+)'[^']*$/.exec(error.sqlMessage) ?? [];
  return { table, index };
}

export function translateMysqlError(error: unknown, database: string): unknown {
  if (!isMysqlError(error)) return error;
  const { errno, sqlMessage, columns = [] } = error;
  const unique = violatedIndex(error);
  if (unique) return new UniqueViolationError({ constraint: unique.index, fields: columns }, error);
  if (FOREIGN_KEY.has(errno)) {
    const constraint = /CONSTRAINT [`"]([^`"]+)/.exec(sqlMessage)?.[1];
    return new ForeignKeyViolationError({ constraint }, error);
  }
  if (errno === DEADLOCK) return new TransactionConflictError(error);
  if (UNSTORABLE.has(errno)) return new UnstorableValueError({}, error);
  return UNAVAILABLE.has(errno) ? new DatabaseUnavailableError(database, error) : error;
}
