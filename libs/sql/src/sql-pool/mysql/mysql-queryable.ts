import type { EscapeHelpers, MysqlFormat } from '../../drivers/mysql/mysql-client.js';
import type { MysqlDriver } from '../../drivers/mysql/mysql.driver.js';
import { InvalidQueryError } from '../../errors.js';
import type { PoolSession } from '../pool-session.js';
import { MysqlQuery } from './mysql-query.js';
import { readArguments } from './mysql-request.js';

/** The methods that mysql2's pool and its connections share. */
export class MysqlQueryable {
  constructor(
    private readonly session: PoolSession,
    private readonly options: MysqlFormat,
  ) {}

  query(args: readonly unknown[], isPrepared = false): MysqlQuery {
    const { request, callback } = readArguments(args, this.options, isPrepared);
    return new MysqlQuery(this.session, request, callback);
  }

  escape(value: unknown): string {
    return this.format('?', [value]);
  }

  escapeId(name: unknown): string {
    return this.format('??', [name]);
  }

  format(sql: string, values: unknown): string {
    const { stringifyObjects, timezone } = this.options;
    return this.#helpers().format(sql, values, stringifyObjects, timezone);
  }

  #helpers(): EscapeHelpers {
    const { helpers } = this.session.connection.driver as MysqlDriver;
    if (helpers) return helpers;
    throw new InvalidQueryError(
      "Under DatabaseModule, SqlPool has no escape() or format(). Pass values for '?' instead.",
    );
  }
}
