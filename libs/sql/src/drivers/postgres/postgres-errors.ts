import { RookeryError } from 'nestjs-rookery/core';
import { errorCode } from '#core';
import {
  DatabaseUnavailableError,
  ForeignKeyViolationError,
  TransactionConflictError,
  UniqueViolationError,
  UnstorableValueError,
} from '../../errors.js';

/** What the server said, as pg and PGlite both report it. */
export interface PostgresError extends Error {
  readonly code: string;
  readonly constraint?: string;
  readonly table?: string;
  readonly detail?: string;
  readonly routine?: string;
}

export const UNIQUE_VIOLATION = '23505';
/** Too long, out of range, malformed or holding NUL. */
const UNSTORABLE = /^(22001|22003|22007|22008|22009|22021|22P02|22P05)$/;
/** Connection lost, server going down, too many clients. */
const UNAVAILABLE = /^(08\w{3}|57P0\d|53300)$/;
const SYSTEM_FAULT = /^(ECONN\w+|ETIMEDOUT|EPIPE|ENOTFOUND|EAI_AGAIN|E\w+UNREACH)$/;

export function isPostgresError(error: unknown): error is PostgresError {
  const { code, severity } = (error ?? {}) as { code?: unknown; severity?: unknown };
  return typeof code === 'string' && typeof severity === 'string';
}

/**
 * A statement had too many values, or too few. The server reports that as a protocol violation,
 * which is also PgBouncer's code for a server that it cannot reach.
 */
export function isValueCountError(error: unknown): boolean {
  return isPostgresError(error) && error.code === '08P01' && error.routine === 'exec_bind_message';
}

export function translatePostgresError(error: unknown, database: string): unknown {
  if (error instanceof RookeryError || isValueCountError(error)) return error;
  if (!isPostgresError(error)) {
    const isLost = SYSTEM_FAULT.test(errorCode(error) ?? '');
    return isLost ? new DatabaseUnavailableError(database, error) : error;
  }
  const { code, constraint } = error;
  if (code === UNIQUE_VIOLATION) {
    const fields = violatedColumns(error)?.map(unquote) ?? [];
    return new UniqueViolationError({ constraint, fields }, error);
  }
  if (code === '23503' || code === '23001') {
    return new ForeignKeyViolationError({ constraint }, error);
  }
  if (code === '40001' || code === '40P01') return new TransactionConflictError(error);
  if (UNSTORABLE.test(code)) return new UnstorableValueError({}, error);
  return UNAVAILABLE.test(code) ? new DatabaseUnavailableError(database, error) : error;
}

/** The columns of a violated index, quoted as the server quotes them. */
export function violatedColumns({ detail }: PostgresError): string[] | undefined {
  return /\((.+?)\)=\(/s.exec(detail ?? '')?.[1]?.split(', ');
}

function unquote(column: string): string {
  return column.replace(/^"(.*)"$/, '$1').replaceAll('""', '"');
}
