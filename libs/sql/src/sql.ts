import { ConnectionToken } from '#core';

/** SQL on the default connection that joins the caller's unit of work. */
export abstract class TransactionalSql {
  /** Runs one statement with `$1`-style values, and returns its rows. No cache is invalidated. */
  abstract query<Row = Record<string, unknown>>(
    text: string,
    values?: readonly unknown[],
  ): Promise<Row[]>;
}

/**
 * SQL on the default connection that commits by itself, for what must outlive a rollback, such as
 * a session or a count of failed logins. It never waits for the caller's own transaction: on the
 * embedded database it runs inside it, and once more if that is rolled back. So pass in times and
 * random values instead of making them in SQL.
 */
@ConnectionToken('sql')
export abstract class IndependentSql {
  /** Runs one statement with `$1`-style values, and returns its rows. No cache is invalidated. */
  abstract query<Row = Record<string, unknown>>(
    text: string,
    values?: readonly unknown[],
  ): Promise<Row[]>;
}
