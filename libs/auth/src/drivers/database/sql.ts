import type { Dialect } from './dialect.js';

export interface Statements {
  query<Row>(text: string, values?: readonly unknown[]): Promise<Row[]>;
  /** Returns how many rows the statement matched. MySQL has no RETURNING. */
  execute(text: string, values?: readonly unknown[]): Promise<number>;
}

/** The default connection, either in the caller's unit of work or apart from it. */
export interface Sql extends Statements {
  readonly dialect: Dialect;
}

export interface ApartSql extends Sql {
  /** A short READ COMMITTED transaction, which locks no gaps. A deadlock runs `work` again. */
  transaction<T>(work: (sql: Statements) => Promise<T>): Promise<T>;
}
