import type { CustomTypesConfig, QueryResult } from 'pg';

export interface PgQuery {
  readonly text: string;
  readonly values?: readonly unknown[];
  readonly name?: string;
  readonly rowMode?: 'array';
  readonly types?: CustomTypesConfig;
}

/** A text of several statements gives a result for each. */
export type PgAnswer = QueryResult | QueryResult[];

/** A connection of the PostgreSQL dialect. */
export interface PgWire {
  /** Converts values and results as the package pg does. */
  queryLikePg(query: PgQuery): Promise<PgAnswer>;
}
