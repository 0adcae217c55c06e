import type { PGlite } from '@electric-sql/pglite';
import type { SqlQuery } from '@prisma/driver-adapter-utils';
import { loadPeer } from '#core';
import {
  textStatement,
  type DatabaseDriver,
  type DriverSettings,
  type Query,
  type Statements,
} from '../driver.js';
import { datesAsUtc } from '../utc-dates.js';
import { explainBundledPglite } from './bundled-pglite.js';
import { EmbeddedEngine } from './embedded-engine.js';
import { openPglite } from './open-pglite.js';
import { importPglite } from './pglite-packages.js';
import { SingleConnection } from './single-connection.js';

/** PGlite in `folder`, or in memory. */
export async function openEmbedded(
  folder: string | undefined,
  settings: DriverSettings,
): Promise<DatabaseDriver> {
  const [{ PGlite }, { PrismaPGlite }] = await loadPeer(
    'The embedded database',
    ['@electric-sql/pglite@0.4', 'pglite-prisma-adapter'],
    importPglite,
  );
  const label = `embedded PostgreSQL in ${folder ?? 'memory'}`;
  const { pglite, storage } = await openPglite(PGlite, folder, label, settings).catch(
    explainBundledPglite,
  );
  const engine = new EmbeddedEngine(pglite, storage);
  const query: Query = async <Row>(text: string, values: readonly unknown[] = []) =>
    (await engine.run(text, values.length, (it) => it.query<Row>(text, datesAsUtc(values)))).rows;
  const script = (text: string): Promise<unknown> => engine.run(text, 0, (it) => it.exec(text));
  const revive = (): Promise<void> => engine.revive();
  const connection = new SingleConnection({ query, revive }, settings.connectTimeoutMs);

  // Only its conversion of values and errors is used. Its own transactions swallow a failed
  // commit, ignore the isolation level and wait for the connection without a deadline.
  const converter = (current: PGlite) => new PrismaPGlite(current).connect();
  const convert = <T>(statement: SqlQuery, send: (statements: Statements) => Promise<T>) =>
    engine.run(statement.sql, statement.args.length, (it) => converter(it).then(send));
  const statements: Statements = {
    queryRaw: (statement) => convert(statement, (it) => it.queryRaw(statement)),
    executeRaw: (statement) => convert(statement, (it) => it.executeRaw(statement)),
  };

  return {
    label,
    isEmbedded: true,
    provider: 'postgres',
    adapterName: 'pglite-prisma-adapter',
    describe: () => Promise.resolve({ supportsRelationJoins: true }),
    alone: (lane, statement) => connection.alone(lane, () => statement(statements)),
    async begin({ lane, isolation }) {
      const transaction = await connection.begin(lane, isolation);
      return {
        queryRaw: (statement) => transaction.run(() => statements.queryRaw(statement)),
        executeRaw: (statement) => transaction.run(() => statements.executeRaw(statement)),
        savepoint: (step, name) => transaction.savepoint(step, name),
        commit: () => transaction.commit(() => statements.executeRaw(textStatement('COMMIT'))),
        rollback: () => transaction.rollback(),
      };
    },
    async ping() {
      // A transaction's own statements show whether the session lives.
      if (!connection.hasTransaction) await connection.alone('health', () => query('SELECT 1'));
      if (engine.death) throw engine.death;
    },
    postgres: {
      query: (text, values, holdsConnection, lane = 'independent') =>
        connection.lasting(text, values, holdsConnection, lane),
      session: (work) =>
        connection.alone('app', async () => {
          const result = await work({ query, script, isPooled: () => Promise.resolve(false) });
          await engine.run('', 0, (it) => it.refreshArrayTypes());
          return result;
        }),
    },
    dump: () => connection.alone('app', () => engine.dump()),
    announceClose: () => storage.announceClose(),
    close: () => connection.close(() => engine.close()),
  };
}
