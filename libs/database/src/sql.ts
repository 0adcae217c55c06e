/** PostgreSQL statements on the default connection, for tables that belong to a library. */
export abstract class Sql {
  /** Runs one statement with `$1`-style values, and returns its rows. */
  abstract query<Row = Record<string, unknown>>(
    text: string,
    values?: readonly unknown[],
  ): Promise<Row[]>;
}

/** Statements that join the caller's unit of work. They invalidate no cached query. */
export abstract class TransactionalSql extends Sql {}

/**
 * Statements that commit by themselves, for what must outlive a rollback, such as a session or a
 * count of failed logins. They never wait for the caller's own transaction: on the embedded
 * database they run inside it, and once more if it is rolled back. So pass in times and random
 * values instead of making them in SQL.
 */
export abstract class IndependentSql extends Sql {}
