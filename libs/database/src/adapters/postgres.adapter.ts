import type { PrismaPg } from '@prisma/adapter-pg';
import type { QueryConfig } from 'pg';
import { loadPeer } from '#core';
import { isPostgresError, UNIQUE_VIOLATION, violatedColumns, type PostgresConnection } from '#sql';
import type { PrismaAdapter, Statements } from './prisma-adapter.js';

export async function postgresAdapter(url: URL): Promise<PrismaAdapter> {
  const { PrismaPg } = await loadPeer(
    'A postgresql:// database',
    ['pg', '@prisma/adapter-pg'],
    () => import('@prisma/adapter-pg'),
  );
  const schemaName = url.searchParams.get('schema') || undefined;
  const known = new WeakMap<object, Statements>();
  return {
    provider: 'postgres',
    adapterName: '@prisma/adapter-pg',
    describe: () => Promise.resolve({ schemaName, supportsRelationJoins: true }),
    statementsOf(connection) {
      let statements = known.get(connection);
      if (!statements) {
        statements = statementsOf(PrismaPg, connection as PostgresConnection);
        known.set(connection, statements);
      }
      return statements;
    },
  };
}

/** Prisma's adapter converts values and errors for a pool, so each connection poses as one. */
function statementsOf(Adapter: typeof PrismaPg, connection: PostgresConnection): Statements {
  // The adapter drops the columns of a violated index, which the Prisma schema may not have.
  const columnsByIndex = new Map<string | undefined, string[] | undefined>();
  const noteColumns = (error: unknown): never => {
    if (isPostgresError(error) && error.code === UNIQUE_VIOLATION) {
      columnsByIndex.set(error.constraint, violatedColumns(error));
    }
    throw error;
  };
  const addColumns = (error: Error): never => {
    const { constraint } = (error.cause ?? {}) as { constraint?: { index?: string } };
    if (constraint?.index)
      Object.assign(constraint, { columns: columnsByIndex.get(constraint.index) });
    throw error;
  };
  const query = (config: QueryConfig) => connection.send(config).catch(noteColumns);
  // A pool of its own making, which never connects: it would not know one from another copy of pg.
  const ready = new Adapter({}).connect().then((adapter) => {
    Object.assign(adapter.underlyingDriver(), { query });
    return adapter;
  });
  return {
    queryRaw: (statement) => ready.then((it) => it.queryRaw(statement)).catch(addColumns),
    executeRaw: (statement) => ready.then((it) => it.executeRaw(statement)).catch(addColumns),
  };
}
