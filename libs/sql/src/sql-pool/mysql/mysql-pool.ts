import { formatOf, type MysqlFormat } from '../../drivers/mysql/mysql-client.js';
import { deliver } from '../deliver.js';
import type { PoolSessions } from '../pool-sessions.js';
import { SqlPool } from '../sql-pool.js';
import { MysqlPoolConnection } from './mysql-pool-connection.js';
import { MysqlQueryable } from './mysql-queryable.js';
import type { Callback } from './mysql-request.js';

/** `SqlPool` with the face of mysql2's pool. A method calls back if it can, and else is awaited. */
export class MysqlPool extends SqlPool {
  readonly #sessions: PoolSessions;
  readonly #format: MysqlFormat;
  readonly #queryable: MysqlQueryable;

  constructor(sessions: PoolSessions, format: MysqlFormat) {
    super();
    this.#sessions = sessions;
    this.#format = format;
    this.#queryable = new MysqlQueryable(sessions.shared, format);
  }

  /** The same pool, converting values and rows as mysql2 would with these options. */
  withOptions(options: object): MysqlPool {
    return new MysqlPool(this.#sessions, { ...this.#format, ...formatOf(options) });
  }

  /** In `mysql2/promise`, the pool that takes callbacks. */
  get pool(): this {
    return this;
  }

  promise(): this {
    return this;
  }

  // `never` stands for the result of each of mysql2's forms, of which SqlPool declares the usual one.
  query(...args: unknown[]): never {
    return this.#queryable.query(args) as never;
  }

  execute(...args: unknown[]): unknown {
    return this.#queryable.query(args, true);
  }

  connect(): never {
    return this.getConnection() as never;
  }

  getConnection(callback?: Callback): Promise<MysqlPoolConnection> | undefined {
    const connection = new MysqlPoolConnection(this.#sessions.lend(), this.#format);
    return deliver(Promise.resolve(connection), callback);
  }

  releaseConnection(connection: MysqlPoolConnection): void {
    connection.release();
  }

  end(callback?: Callback): never {
    return deliver(Promise.resolve(), callback) as never;
  }

  withoutDeadlines<T>(work: () => T | PromiseLike<T>): Promise<T> {
    return this.#sessions.withoutDeadlines(work);
  }

  escape(value: unknown): string {
    return this.#queryable.escape(value);
  }

  escapeId(name: unknown): string {
    return this.#queryable.escapeId(name);
  }

  format(sql: string, values: unknown): string {
    return this.#queryable.format(sql, values);
  }
}
