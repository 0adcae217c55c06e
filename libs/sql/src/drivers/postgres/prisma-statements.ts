import type { PrismaPg } from '@prisma/adapter-pg';
import type { QueryConfig } from 'pg';
import { errorCode } from '#core';
import type { Statements } from '../driver.js';
import type { PostgresConnection } from './postgres-connection.js';

const UNIQUE_VIOLATION = '23505';

/** Prisma's adapter converts values and errors for a pool, so each connection poses as one. */
export async function prismaStatements(
  Adapter: typeof PrismaPg,
  connection: PostgresConnection,
): Promise<Statements> {
  // The adapter drops the columns of a violated index, which the Prisma schema may not have.
  const columnsByIndex = new Map<string | undefined, string[] | undefined>();
  const noteColumns = (error: { constraint?: string; detail?: string }): never => {
    if (errorCode(error) === UNIQUE_VIOLATION) {
      columnsByIndex.set(
        error.constraint,
        /\((.+?)\)=\(/s.exec(error.detail ?? '')?.[1]?.split(', '),
      );
    }
    throw error as Error;
  };
  const addColumns = (error: Error): never => {
    const { constraint } = (error.cause ?? {}) as { constraint?: { index?: string } };
    if (constraint?.index)
      Object.assign(constraint, { columns: columnsByIndex.get(constraint.index) });
    throw error;
  };
  const query = (config: QueryConfig) => connection.query(config).catch(noteColumns);
  // A pool of its own making, which never connects: it would not know one from another copy of pg.
  const adapter = await new Adapter({}).connect();
  Object.assign(adapter.underlyingDriver(), { query });
  return {
    queryRaw: (statement) => adapter.queryRaw(statement).catch(addColumns),
    executeRaw: (statement) => adapter.executeRaw(statement).catch(addColumns),
  };
}
