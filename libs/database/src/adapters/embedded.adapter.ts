import type { SqlQuery } from '@prisma/driver-adapter-utils';
import { isPeerBelow, loadPeer } from '#core';
import { importPgliteAdapter, type EmbeddedConnection } from '#sql';
import { serverAnswer, translateError } from '../connection/translate-error.js';
import type { PrismaAdapter, Statements } from './prisma-adapter.js';

/**
 * Only the conversion of values and errors is taken from PGlite's adapter. Its own transactions
 * swallow a failed commit, ignore the isolation level and wait without a deadline.
 */
export async function embeddedAdapter(): Promise<PrismaAdapter> {
  const { PrismaPGlite } = await loadPeer(
    'The embedded database',
    ['@electric-sql/pglite@0.4', 'pglite-prisma-adapter'],
    importPgliteAdapter,
  );
  const onError = isPeerBelow('@prisma/client', '7.2.0') ? translateUnknownKind : undefined;
  return {
    provider: 'postgres',
    adapterName: 'pglite-prisma-adapter',
    describe: () => Promise.resolve({ supportsRelationJoins: true }),
    statementsOf(connection) {
      const convert = <T>({ sql, args }: SqlQuery, send: (it: Statements) => Promise<T>) =>
        (connection as EmbeddedConnection).withPglite(sql, args.length, (pglite) =>
          new PrismaPGlite(pglite).connect().then(send).catch(onError),
        );
      return {
        queryRaw: (statement) => convert(statement, (it) => it.queryRaw(statement)),
        executeRaw: (statement) => convert(statement, (it) => it.executeRaw(statement)),
      };
    },
  };
}

/** The adapter has a kind of error that an older Prisma turns into "Unknown error". */
function translateUnknownKind(error: unknown): never {
  const isUnknown = serverAnswer(error)?.kind === 'InvalidInputValue';
  throw isUnknown ? translateError(error, 'PostgreSQL') : error;
}
