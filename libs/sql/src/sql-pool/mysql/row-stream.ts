import type { EventEmitter } from 'node:events';
import { Readable, type ReadableOptions } from 'node:stream';
import type { LentConnection } from '../../drivers/mysql/lent-connection.js';
import type { MysqlRequest, RowSink } from '../../drivers/mysql/mysql-client.js';

/** A reader that rests for longer may be waiting for a statement of its own on this connection. */
const MAX_REST_IN_TRANSACTION_MS = 250;

/** The rows of one statement, taken from the server as fast as they are read. */
export class RowStream extends Readable {
  #resume: (() => void) | undefined;
  #stop: (() => void) | undefined;
  #takesAll = false;

  constructor(options: ReadableOptions | undefined) {
    super({ highWaterMark: options?.highWaterMark, objectMode: true });
  }

  /**
   * MySQL has no cursors, so the connection can do nothing else meanwhile. In a transaction, the
   * rest goes into memory once the reader stalls. Outside one, the deadline is for each row.
   */
  async fill(
    connection: LentConnection,
    request: MysqlRequest,
    isInTransaction: boolean,
    query: EventEmitter,
  ): Promise<void> {
    const { session } = connection;
    const { queryTimeoutMs } = session.connection.config;
    if (!isInTransaction) await session.liftDeadline();
    const stop = (reason: string): void => {
      this.#takesAll = true;
      this._read();
      // A statement that fails would fail its unit.
      if (!isInTransaction) session.connection.interrupt(reason);
    };
    let hasStalled = false;
    const stall = (): void => {
      if (isInTransaction && !this.#resume) return;
      hasStalled = !isInTransaction;
      stop(`a stream made no progress for ${queryTimeoutMs} ms, and was stopped.`);
    };
    const timer = setTimeout(stall, isInTransaction ? MAX_REST_IN_TRANSACTION_MS : queryTimeoutMs);
    this.#stop = () => stop('a stream was closed before its end.');
    const sink: RowSink = {
      fields: (fields) => query.emit('fields', fields),
      row: (row, resume) => {
        if (this.destroyed || hasStalled) return true;
        timer.refresh();
        query.emit('result', row);
        if (this.push(row) || this.#takesAll) return true;
        this.#resume = resume;
        return false;
      },
    };
    try {
      await connection.send(request.sql, async (client) => {
        await client.stream?.(request, sink);
        // Rows were dropped, even if the server had sent them all.
        if (hasStalled) throw new Error('The stream has stalled.');
      });
    } catch (error) {
      if (!this.destroyed) throw error;
    } finally {
      clearTimeout(timer);
      this.#stop = undefined;
    }
  }

  override _read(): void {
    const resume = this.#resume;
    this.#resume = undefined;
    resume?.();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.#stop?.();
    done(error);
  }
}
