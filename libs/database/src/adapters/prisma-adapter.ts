import type { ConnectionInfo, SqlQueryable } from '@prisma/driver-adapter-utils';
import type { DatabaseDriver, DriverConnection } from '#sql';

/** Statements in the form that Prisma sends them. */
export type Statements = Pick<SqlQueryable, 'queryRaw' | 'executeRaw'>;

/** How Prisma's values and errors are converted for the connections of one driver. */
export interface PrismaAdapter {
  readonly provider: SqlQueryable['provider'];
  readonly adapterName: string;
  /** What Prisma must know of the database. */
  describe(): Promise<ConnectionInfo | undefined>;
  statementsOf(connection: DriverConnection): Statements;
}

export interface PrismaDriver {
  readonly driver: DatabaseDriver;
  readonly adapter: PrismaAdapter;
}

/** A statement that has no values. */
export function textStatement(sql: string) {
  return { sql, args: [], argTypes: [] };
}
