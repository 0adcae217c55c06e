import { EventEmitter } from 'node:events';
import type { Readable, ReadableOptions } from 'node:stream';
import type { DriverConnection } from '../../drivers/driver.js';
import type { LentConnection } from '../../drivers/mysql/lent-connection.js';
import type { MysqlAnswer, ResultHeader } from '../../drivers/mysql/mysql-client.js';
import type { PoolSession } from '../pool-session.js';
import type { SqlPoolResult } from '../sql-pool.js';
import type { Callback, PoolRequest } from './mysql-request.js';
import { RowStream } from './row-stream.js';

const NO_CHANGE = { affectedRows: 0, changedRows: 0, insertId: 0, warningStatus: 0, info: '' };

/**
 * A statement under way, in each form that mysql2 has for one: it calls back, emits its rows, gives
 * a stream of them, and can be awaited.
 */
export class MysqlQuery extends EventEmitter implements PromiseLike<unknown> {
  readonly sql: string;
  readonly #answer: Promise<MysqlAnswer>;
  #rows: RowStream | undefined;
  #isHandled = false;
  #hasEmitted = false;

  constructor(session: PoolSession, request: PoolRequest, callback: Callback | undefined) {
    super();
    this.sql = request.sql;
    const { isInTransaction } = session;
    let isEarly = callback === undefined;
    const send = (connection: DriverConnection): Promise<MysqlAnswer> =>
      // Only when this call has returned can the caller ask for a stream.
      isEarly
        ? Promise.resolve(connection).then(send)
        : this.#send(connection as LentConnection, request, isInTransaction);
    this.#answer = session.query(request.sql, send, () => [{ ...NO_CHANGE }, undefined]);
    isEarly = false;
    // Outside the promise, so that what a listener throws is not taken for a rejection.
    this.#answer.then(
      (answer) => {
        addResult(answer, this.sql);
        if (!callback && !this.#rows && this.eventNames().length === 0) return;
        process.nextTick(() => this.#succeed(answer, callback));
      },
      (error: unknown) => process.nextTick(() => this.#fail(error, callback)),
    );
  }

  /** Gives `[rows, fields]` as `mysql2/promise` does, which is also the result that SqlPool declares. */
  then<A, B>(
    resolve?: ((answer: unknown) => A | PromiseLike<A>) | null,
    reject?: ((error: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    this.#isHandled = true;
    return this.#answer.then(resolve, reject);
  }

  catch<B>(reject: (error: unknown) => B | PromiseLike<B>): Promise<unknown> {
    return this.then(undefined, reject);
  }

  finally(after: () => void): Promise<unknown> {
    return this.then().finally(after);
  }

  stream(options?: ReadableOptions): Readable {
    this.#isHandled = true;
    return (this.#rows ??= new RowStream(options));
  }

  #send(
    connection: LentConnection,
    request: PoolRequest,
    isInTransaction: boolean,
  ): Promise<MysqlAnswer> {
    const { session } = connection;
    const { timeoutMs: timeout } = request;
    if (this.#rows && session.connection.client.stream && !request.isPrepared) {
      this.#hasEmitted = true;
      return this.#rows.fill(connection, request, isInTransaction, this).then(() => [[], []]);
    }
    if (!timeout) return connection.send(request.sql, (client) => client.query(request));
    const late = `a statement took longer than ${timeout} ms, and was stopped.`;
    return connection.send(request.sql, (client) => {
      const timer = setTimeout(() => session.connection.interrupt(late), timeout);
      return client.query(request).finally(() => clearTimeout(timer));
    });
  }

  #succeed([result, fields]: MysqlAnswer, callback: Callback | undefined): void {
    callback?.(null, result, fields);
    if (!this.#hasEmitted) {
      this.emit('fields', fields);
      for (const row of Array.isArray(result) ? (result as unknown[]) : [result]) {
        this.emit('result', row);
        this.#rows?.push(row);
      }
    }
    this.#rows?.push(null);
    this.emit('end');
  }

  #fail(error: unknown, callback: Callback | undefined): void {
    callback?.(error);
    this.#rows?.destroy(error as Error);
    if (this.listenerCount('error') > 0) this.emit('error', error);
    // As with a promise. Only by now has an `await` had the time to call `then`.
    else if (!callback && !this.#isHandled) void Promise.reject(error as Error);
    this.emit('end');
  }
}

function addResult(answer: MysqlAnswer & Partial<SqlPoolResult<unknown>>, sql: string): void {
  const [result, fields = []] = answer;
  answer.rows = Array.isArray(result) ? result : [];
  answer.rowCount = Array.isArray(result) ? result.length : (result as ResultHeader).affectedRows;
  answer.fields = fields as SqlPoolResult['fields'];
  answer.command = /\w+/.exec(sql)?.[0].toUpperCase();
}
