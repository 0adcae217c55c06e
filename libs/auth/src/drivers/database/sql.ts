/** `IndependentSql` or `TransactionalSql`. */
export interface Sql {
  query<Row>(text: string, values?: readonly unknown[]): Promise<Row[]>;
}

// Times cross as numbers, which pg, PGlite and Prisma all read alike, in any time zone.

/** SQL for the time that parameter `position` holds in milliseconds. */
export const time = (position: number): string =>
  `to_timestamp($${position}::float8 / 1000)::timestamptz(3)`;

/** SQL that selects a time column in milliseconds. */
export const milliseconds = (column: string, name: string): string =>
  `round(extract(epoch FROM ${column}) * 1000)::float8 AS "${name}"`;
