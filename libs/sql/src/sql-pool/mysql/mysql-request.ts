import { toQuestionMarks } from '../../drivers/mysql/bind-values.js';
import { formatOf, type MysqlFormat, type MysqlRequest } from '../../drivers/mysql/mysql-client.js';
import { InvalidQueryError } from '../../errors.js';

export type Callback = (error: unknown, result?: unknown, fields?: unknown) => void;

export interface PoolRequest extends MysqlRequest {
  /** A deadline for this statement. Under mysql2's name for it, mysql2 would keep it too. */
  timeoutMs?: number;
}

/** Reads the arguments of mysql2's `query` in each of its forms, and those that SqlPool declares. */
export function readArguments(
  [given, second, third]: readonly unknown[],
  format: MysqlFormat,
  isPrepared: boolean,
) {
  const options = (typeof given === 'string' ? { sql: given } : (given ?? {})) as Partial<
    PoolRequest & { text: string; rowMode: string; timeout: number }
  >;
  const { sql = options.text, timeout } = options;
  if (typeof sql !== 'string') {
    throw new InvalidQueryError("A query of SqlPool is a text, or an object with one in 'sql'.");
  }
  const values = typeof second === 'function' || second === undefined ? options.values : second;
  const marked = toQuestionMarks(sql, values);
  const request: PoolRequest = {
    sql: marked.sql,
    values: marked.values,
    isPrepared,
    timeoutMs: timeout,
  };
  Object.assign(request, format, typeof given === 'object' && formatOf(options));
  if (options.rowMode === 'array') request.rowsAsArray = true;
  const last = third ?? second;
  const callback = typeof last === 'function' ? (last as Callback) : undefined;
  return { request, callback };
}
