import { types } from 'node:util';
import type { CastField, MysqlAnswer, MysqlRequest } from './mysql-client.js';
import { formatDate, parseDate } from './mysql-dates.js';

// The floor speaks as mysql2 does. These put the `mariadb` package's words into mysql2's.

interface Column extends Pick<CastField, 'type' | 'string' | 'buffer' | 'geometry'> {
  columnType: number;
  columnLength: number;
  flags: number;
  db(): string;
  table(): string;
  name(): string;
  isSet(): boolean;
}

const TYPE_NAMES: Partial<Record<string, string>> = { INT: 'LONG', BIGINT: 'LONGLONG' };
const DATE_TYPES = new Set(['DATE', 'DATETIME', 'TIMESTAMP']);

export function toMariadb(request: MysqlRequest): [options: { sql: string }, values: unknown] {
  const { sql, values, typeCast, timezone = 'local' } = request;
  const inZone = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(inZone);
    return types.isDate(value) ? formatDate(value, timezone) : value;
  };
  const options = {
    sql,
    rowsAsArray: request.rowsAsArray ?? false,
    nestTables: request.nestTables,
    namedPlaceholders: request.namedPlaceholders === true && !Array.isArray(values),
    permitSetMultiParamEntries: !request.stringifyObjects,
    jsonStrings: request.jsonStrings ?? false,
    autoJsonMap: !request.jsonStrings,
    dateStrings: true,
    // The URL's are for Prisma's statements.
    bigIntAsNumber: false,
    bitOneIsBoolean: false,
    checkDuplicate: false,
    decimalAsNumber: false,
    metaAsArray: false,
    supportBigNumbers: false,
    typeCast(column: Column, next: () => unknown): unknown {
      const read = (): unknown => convert(next(), column, request);
      if (typeof typeCast === 'function') return typeCast(castField(column), read);
      return typeCast === false ? column.buffer() : read();
    },
  };
  return [options, inZone(values)];
}

export function fromMariadb(result: unknown, serverStatus: number): MysqlAnswer {
  if (!Array.isArray(result)) {
    const { affectedRows, insertId, warningStatus } = result as Record<string, number | bigint>;
    const id = Number.isSafeInteger(Number(insertId)) ? Number(insertId) : String(insertId);
    return [{ affectedRows, insertId: id, warningStatus, serverStatus }, undefined];
  }
  const { meta } = result as { meta?: Column[] };
  if (meta) return [result, meta.map(describe)];
  const answers = result.map((each) => fromMariadb(each, serverStatus));
  return [answers.map(([rows]) => rows), answers.map(([, fields]) => fields)];
}

/** Without the statement, which the package puts into the message with its values. */
export function toMysql2Error(error: Error): Error {
  const { code, errno, sqlState, sqlMessage, fatal } = error as Error & Record<string, unknown>;
  if (typeof sqlMessage !== 'string') return error;
  return Object.assign(new Error(sqlMessage), { code, errno, sqlState, sqlMessage, fatal });
}

function convert(value: unknown, column: Column, request: MysqlRequest): unknown {
  const { type } = column;
  const { dateStrings = false, supportBigNumbers, bigNumberStrings, timezone = 'local' } = request;
  if (typeof value === 'bigint') {
    const isText = supportBigNumbers && (bigNumberStrings || !Number.isSafeInteger(Number(value)));
    return isText ? String(value) : Number(value);
  }
  if (Array.isArray(value) && column.isSet()) return value.join(',');
  if (typeof value !== 'string') return value;
  if (type.endsWith('DECIMAL')) return request.decimalNumbers ? Number(value) : value;
  if (!DATE_TYPES.has(type)) return value;
  const staysText = typeof dateStrings === 'boolean' ? dateStrings : dateStrings.includes(type);
  return staysText ? value : parseDate(value, timezone);
}

function describe(column: Column) {
  const { columnType, columnLength, flags } = column;
  const names = { db: column.db(), table: column.table(), name: column.name() };
  return { ...names, type: columnType, columnType, columnLength, flags };
}

function castField(column: Column): CastField {
  return {
    ...describe(column),
    type: TYPE_NAMES[column.type] ?? column.type,
    length: column.columnLength,
    string: () => column.string(),
    buffer: () => column.buffer(),
    geometry: () => column.geometry(),
  };
}
