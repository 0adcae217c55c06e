import { EventEmitter } from 'node:events';

/** A statement, as the package pg takes it. */
export interface SqlPoolQuery {
  text: string;
  values?: readonly unknown[];
  /** Makes it a prepared statement, where no pooler forbids that. */
  name?: string;
  /** Gives each row as a list of its values. */
  rowMode?: 'array';
  /** Parsers for this statement, in place of pg's own. */
  types?: { getTypeParser(type: number, format?: 'text'): unknown };
}

/** A statement's result, as the package pg gives it. */
export interface SqlPoolResult<Row = Record<string, unknown>> {
  rows: Row[];
  rowCount: number | null;
  /** The server's word for the statement, such as `UPDATE`. */
  command: string;
  fields: { name: string; dataTypeID: number }[];
}

/** What `SqlPool.connect()` gives. A transaction needs one, since it spans several statements. */
export interface SqlPoolClient extends EventEmitter {
  /** Runs a statement in this client's transaction, else in the caller's unit of work. */
  query<Row = Record<string, unknown>>(
    query: string | SqlPoolQuery,
    values?: readonly unknown[],
  ): Promise<SqlPoolResult<Row>>;
  /** Starts a cursor of pg-cursor, or a stream of pg-query-stream. */
  query<Cursor extends object>(cursor: Cursor): Cursor;
  /** Rolls back a transaction that is still open. With `destroy` the connection is closed. */
  release(destroy?: Error | boolean): void;
}

/**
 * Stands wherever a Pool of the package pg does, or one of mysql2 on MySQL. Its statements join the
 * caller's unit of work, and a transaction that is opened inside a unit becomes a savepoint.
 */
export abstract class SqlPool extends EventEmitter {
  /** Runs a statement in the caller's unit of work. Outside a unit it commits by itself. */
  abstract query<Row = Record<string, unknown>>(
    query: string | SqlPoolQuery,
    values?: readonly unknown[],
  ): Promise<SqlPoolResult<Row>>;

  /** A client, which you must release. */
  abstract connect(): Promise<SqlPoolClient>;

  /** Does nothing: the module closes the connections, after running work has finished. */
  abstract end(): Promise<void>;

  /** Lifts `queryTimeout` and `transactionTimeout` for what `work` sends outside a unit. */
  abstract withoutDeadlines<T>(work: () => T | PromiseLike<T>): Promise<T>;
}
