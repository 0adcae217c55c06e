import { EventEmitter } from 'node:events';
import type { MysqlFormat } from '../../drivers/mysql/mysql-client.js';
import { deliver } from '../deliver.js';
import type { PoolSession } from '../pool-session.js';
import type { MysqlQuery } from './mysql-query.js';
import { MysqlQueryable } from './mysql-queryable.js';
import type { Callback } from './mysql-request.js';

/** A session with the face of a connection of mysql2's pool, for callbacks and promises alike. */
export class MysqlPoolConnection extends EventEmitter {
  readonly #session: PoolSession;
  readonly #queryable: MysqlQueryable;

  constructor(session: PoolSession, format: MysqlFormat) {
    super();
    this.#session = session;
    this.#queryable = new MysqlQueryable(session, format);
  }

  /** In `mysql2/promise`, the connection that takes callbacks. */
  get connection(): this {
    return this;
  }

  promise(): this {
    return this;
  }

  query(...args: unknown[]): MysqlQuery {
    return this.#queryable.query(args);
  }

  execute(...args: unknown[]): MysqlQuery {
    return this.#queryable.query(args, true);
  }

  beginTransaction(callback?: Callback): MysqlQuery {
    return this.query('START TRANSACTION', callback);
  }

  commit(callback?: Callback): MysqlQuery {
    return this.query('COMMIT', callback);
  }

  rollback(callback?: Callback): MysqlQuery {
    return this.query('ROLLBACK', callback);
  }

  ping(callback?: Callback): MysqlQuery {
    return this.query('DO 0', callback);
  }

  release(destroy?: Error | boolean): void {
    this.#session.release(!destroy);
  }

  destroy(): void {
    this.release(true);
  }

  end(callback?: Callback): Promise<void> | undefined {
    this.release();
    return deliver(Promise.resolve(), callback);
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
