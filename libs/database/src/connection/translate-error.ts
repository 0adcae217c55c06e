import { RookeryError } from 'nestjs-rookery/core';
import { errorCode, errorMessage } from '#core';
import {
  DatabaseUnavailableError,
  ForeignKeyViolationError,
  RecordNotFoundError,
  TransactionConflictError,
  TransactionTimeoutError,
  UniqueViolationError,
  UnstorableValueError,
} from 'nestjs-rookery/sql';
import {
  isLostPgConnection,
  isMysqlError,
  isPostgresError,
  translateMysqlError,
  translatePostgresError,
  UNIQUE_VIOLATION,
  violatedColumns,
} from '#sql';
import { modelsOf } from '../schema/prisma-client-schema.js';
import { violatedFields, type UniqueViolationFacts } from '../schema/violated-fields.js';

/** What the server said, as driver adapters report it. */
interface ServerAnswer {
  kind?: string;
  originalCode?: string;
  originalMessage?: string;
  table?: string;
  constraint?: { index?: string; fields?: string[]; columns?: string[] };
}

// The adapter of Prisma 7.0 has no kind for it.
const DEADLOCK = '40P01';
// Too long, out of range, malformed or holding NUL: in PostgreSQL's codes, then in MariaDB's.
const UNSTORABLE_CODES = /^(22001|22003|22007|22008|22009|22021|22P02|22P05|1406|1264)$/;
// It has the code of a broken connection, and the adapter drops the field that tells them apart.
const WRONG_VALUE_COUNT = /^bind message supplies \d+ parameters/;
const UNAVAILABLE_KINDS =
  /^(DatabaseNotReachable|ConnectionClosed|SocketTimeout|TooManyConnections)$/;
const UNAVAILABLE_CODES = [
  /^(P100[128]|P1017|P2024|P2037)$/, // Prisma's
  /^(ECONN\w+|ETIMEDOUT|EPIPE|ENOTFOUND|EAI_AGAIN|E\w+UNREACH)$/, // the system's
  /^(08\w{3}|57P0\d|53300)$/, // SQLSTATE: connection lost, server going down, too many clients
  /^450(09|12|13|26|28)$/, // the MariaDB connector's
  /^(1969|3024)$/, // MariaDB's and MySQL's for a statement that took too long
];

/** Takes an error through Prisma, which would replace an error that has a code. */
export class CarriedError extends Error {
  constructor(readonly carried: Error) {
    super(carried.message);
  }
}

/**
 * One of our errors where there is one, the same on every adapter; else the error as it came.
 * `client` is the Prisma client whose schema names the fields of a unique violation.
 */
export function translateError(
  error: unknown,
  database: string,
  model?: string,
  client?: object,
): unknown {
  if (error instanceof RookeryError) return error;
  if (error instanceof CarriedError) return translateError(error.carried, database, model, client);
  const unique = (violation: Omit<UniqueViolationFacts, 'model'>): UniqueViolationError => {
    const fields = violatedFields(client ? modelsOf(client) : [], { ...violation, model });
    return new UniqueViolationError({ model, constraint: violation.index, fields }, error);
  };
  // What no adapter has sent, such as a commit.
  if (isMysqlError(error)) return translateMysqlError(error, database);
  if (isPostgresError(error)) {
    if (error.code !== UNIQUE_VIOLATION) return translatePostgresError(error, database);
    return unique({ table: error.table, index: error.constraint, columns: violatedColumns(error) });
  }
  const code = errorCode(error) ?? '';
  const answer = serverAnswer(error) ?? {};
  const { kind = '', originalCode = '', originalMessage = '' } = answer;
  const constraint = /(?:constraint|for key) ["'`]([^"'`]+)/i.exec(originalMessage)?.[1];

  if (kind === 'UniqueConstraintViolation') {
    // The adapter's first: the message may be in another language, and MariaDB's quotes the value.
    const { index = constraint, columns = answer.constraint?.fields } = answer.constraint ?? {};
    return unique({ table: answer.table, index, columns });
  }
  if (
    kind === 'ForeignKeyConstraintViolation' ||
    originalCode === '23001' ||
    code === 'P2003' ||
    code === 'P2014'
  ) {
    return new ForeignKeyViolationError({ model, constraint }, error);
  }
  if (UNSTORABLE_CODES.test(originalCode) || code === 'P2020') {
    return new UnstorableValueError({ model }, error);
  }
  if (code === 'P2025') return new RecordNotFoundError({ model }, error);
  if (kind === 'TransactionWriteConflict' || code === 'P2034' || originalCode === DEADLOCK) {
    return new TransactionConflictError(error);
  }
  if (code === 'P2028' && errorMessage(error).includes('expired transaction')) {
    return new TransactionTimeoutError(error);
  }
  if (WRONG_VALUE_COUNT.test(originalMessage)) return error;
  const isUnavailable =
    UNAVAILABLE_KINDS.test(kind) ||
    UNAVAILABLE_CODES.some((pattern) => pattern.test(code) || pattern.test(originalCode)) ||
    isLostPgConnection(error) ||
    (code === 'P2028' && errorMessage(error).includes('Unable to start'));
  return isUnavailable ? new DatabaseUnavailableError(database, error) : error;
}

export function serverAnswer(error: unknown): ServerAnswer | undefined {
  // A failed commit arrives as the adapter's own error; all else is wrapped by Prisma.
  const { meta, name } = (error ?? {}) as {
    meta?: { driverAdapterError?: unknown };
    name?: string;
  };
  const adapterError = name === 'DriverAdapterError' ? error : meta?.driverAdapterError;
  return (adapterError as { cause?: ServerAnswer } | undefined)?.cause;
}
