import type { PGlite } from '@electric-sql/pglite';
import type { CustomTypesConfig } from 'pg';
import type { DriverConnection, SqlResult, SqlStatement } from '../driver.js';
import type { PgAnswer, PgQuery, PgWire } from '../postgres/pg-wire.js';
import { datesAsUtc } from '../utc-dates.js';
import type { EmbeddedEngine } from './embedded-engine.js';
import { queryLikePg, type WireSerializer } from './embedded-wire.js';

/** The embedded database's one connection, while it is lent. */
export class EmbeddedConnection implements DriverConnection, PgWire {
  #pgTypes: Promise<CustomTypesConfig | undefined> | undefined;

  constructor(
    private readonly engine: EmbeddedEngine,
    private readonly serialize: WireSerializer,
  ) {}

  async query<Row>({ text, values = [] }: SqlStatement): Promise<SqlResult<Row>> {
    const { rows, affectedRows = 0 } = await this.withPglite(text, values.length, (pglite) =>
      pglite.query<Row>(text, datesAsUtc(values)),
    );
    return { rows, rowCount: Math.max(affectedRows, rows.length) };
  }

  /** With pg's own parsers if it is installed, so that a row reads as it will on a server. */
  async queryLikePg(query: PgQuery): Promise<PgAnswer> {
    const types = await (this.#pgTypes ??= loadPgTypes().catch(() => undefined));
    return this.withPglite(query.text, query.values?.length ?? 0, (pglite) =>
      queryLikePg(pglite, this.serialize, types, query),
    );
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

async function loadPgTypes(): Promise<CustomTypesConfig> {
  return (await import('pg')).default.types;
}
