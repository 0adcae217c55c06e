/**
 * PostgreSQL statements on the default connection that commit by themselves, for what must outlive
 * a rollback, such as a session or a count of failed logins.
 */
export abstract class IndependentSql {
  /**
   * Runs one statement with `$1`-style values. It never waits for the caller's own transaction:
   * on the embedded database it runs inside it, and once more if that is rolled back. So pass in
   * times and random values instead of making them in SQL.
   */
  abstract query<Row = Record<string, unknown>>(
    text: string,
    values?: readonly unknown[],
  ): Promise<Row[]>;
}
