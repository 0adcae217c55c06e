import type { PGlite } from '@electric-sql/pglite';
import type { DriverConnection, SqlResult, SqlStatement } from '../driver.js';
import { datesAsUtc } from '../utc-dates.js';
import type { EmbeddedEngine } from './embedded-engine.js';

/** The embedded database's one connection, while it is lent. */
export class EmbeddedConnection implements DriverConnection {
  constructor(private readonly engine: EmbeddedEngine) {}

  async query<Row>({ text, values = [] }: SqlStatement): Promise<SqlResult<Row>> {
    const { rows, affectedRows = 0 } = await this.withPglite(text, values.length, (pglite) =>
      pglite.query<Row>(text, datesAsUtc(values)),
    );
    return { rows, rowCount: Math.max(affectedRows, rows.length) };
  }

  /** Lets a binding send the statement `text` in its own way. */
  withPglite<T>(
    text: string,
    valueCount: number,
    send: (pglite: PGlite) => Promise<T>,
  ): Promise<T> {
    return this.engine.run(text, valueCount, send);
  }
}
