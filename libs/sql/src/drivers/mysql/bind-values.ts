import { types } from 'node:util';
import { InvalidQueryError } from '../../errors.js';
import { formatDate } from './mysql-dates.js';
import { COMMENT, quotedPattern } from './mysql-syntax.js';

const placeholders = (backslashEscapes: boolean): RegExp =>
  new RegExp(String.raw`${quotedPattern(backslashEscapes)}|${COMMENT}|(?<![\w$])\$(\d+)\b`, 'g');

const [WITH_ESCAPES, WITHOUT_ESCAPES] = [placeholders(true), placeholders(false)];

/** Makes `IN ($1)` match nothing and `NOT IN ($1)` everything, where `IN ()` is an error. */
const EMPTY_LIST = 'SELECT NULL FROM DUAL WHERE FALSE';

/**
 * Puts values in the place of `$1`, `$2` and so on. A prepared statement would cost a round trip
 * for each length of a list, and MySQL 8 refuses the driver's numbers after its LIMIT.
 */
export function bindValues(
  text: string,
  values: readonly unknown[],
  backslashEscapes: boolean,
): string {
  if (!text.includes('$')) return text;
  const pattern = backslashEscapes ? WITH_ESCAPES : WITHOUT_ESCAPES;
  return text.replace(pattern, (whole, position: string | undefined) => {
    if (position === undefined) return whole;
    return literal(values[indexOf(position, values)], backslashEscapes, whole);
  });
}

/** Rewrites `$1` placeholders as mysql2's, so that one text serves on every dialect. */
export function toQuestionMarks(sql: string, values: unknown): { sql: string; values: unknown } {
  if (!Array.isArray(values) || values.length === 0 || !sql.includes('$1')) return { sql, values };
  const ordered: unknown[] = [];
  const mark = (value: unknown): string => {
    if (Array.isArray(value)) return list(value, mark);
    ordered.push(value);
    return '?';
  };
  const rewritten = sql.replace(WITH_ESCAPES, (whole, position: string | undefined) =>
    position === undefined ? whole : mark(values[indexOf(position, values)]),
  );
  if (rewritten === sql) return { sql, values };
  if (!sql.includes('?')) return { sql: rewritten, values: ordered };
  // mysql2 would take a question mark in a string or a comment for a placeholder too.
  throw new InvalidQueryError("A statement with $1 cannot hold a '?'. Pass that text as a value.");
}

function indexOf(position: string, values: readonly unknown[]): number {
  const index = Number(position) - 1;
  if (index >= 0 && index < values.length) return index;
  throw new InvalidQueryError(`The statement has $${position}, but ${values.length} values.`);
}

function list(items: readonly unknown[], write: (item: unknown) => string): string {
  if (items.length === 0) return EMPTY_LIST;
  return items.map((item) => (Array.isArray(item) ? `(${write(item)})` : write(item))).join(', ');
}

function literal(value: unknown, backslashEscapes: boolean, place: string): string {
  if (value === null || value === undefined) return 'NULL';
  if (typeof value === 'string') return quote(value, backslashEscapes);
  if (typeof value === 'boolean' || typeof value === 'bigint') return String(value);
  if (typeof value === 'number' && Number.isFinite(value)) return String(value);
  if (ArrayBuffer.isView(value)) {
    return `X'${Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('hex')}'`;
  }
  if (Array.isArray(value)) return list(value, (item) => literal(item, backslashEscapes, place));
  if (types.isDate(value)) {
    if (!Number.isNaN(value.getTime())) return `'${formatDate(value, 'Z')}'`;
  } else if (typeof value === 'object') return quote(JSON.stringify(value), backslashEscapes);
  throw new InvalidQueryError(
    `MySQL cannot store the value of ${place}. Pass text, a finite number, a boolean, a valid ` +
      'Date, bytes, a list or an object.',
  );
}

/** Neither form can end its string early, even if the session's `sql_mode` is not as we think. */
function quote(text: string, backslashEscapes: boolean): string {
  return backslashEscapes || !text.includes('\\')
    ? `'${text.replace(/['\\]/g, '$&$&')}'`
    : `_utf8mb4 X'${Buffer.from(text).toString('hex')}'`;
}
