import { loadPeer } from '#core';
import type { DatabaseDriver, DriverSettings, Query } from '../driver.js';
import { isPostgresError, translatePostgresError } from '../postgres/postgres-errors.js';
import { explainBundledPglite } from './bundled-pglite.js';
import { EmbeddedConnection } from './embedded-connection.js';
import { EmbeddedEngine } from './embedded-engine.js';
import { openPglite } from './open-pglite.js';
import { importPglite } from './pglite-packages.js';
import { SingleConnection } from './single-connection.js';

/** PGlite in `folder`, or in memory. */
export async function openEmbedded(
  folder: string | undefined,
  settings: DriverSettings,
): Promise<DatabaseDriver> {
  const { PGlite, protocol } = await loadPeer(
    'The embedded database',
    ['@electric-sql/pglite@0.4'],
    importPglite,
  );
  const label = `embedded PostgreSQL in ${folder ?? 'memory'}`;
  const { pglite, storage } = await openPglite(PGlite, folder, label, settings).catch(
    explainBundledPglite,
  );
  const engine = new EmbeddedEngine(pglite, storage);
  const connection = new EmbeddedConnection(engine, protocol.serialize);
  const query: Query = async <Row>(text: string, values?: readonly unknown[]) =>
    (await connection.query<Row>({ text, values })).rows;
  const script = (text: string): Promise<unknown> => engine.run(text, 0, (it) => it.exec(text));
  const revive = (): Promise<void> => engine.revive();
  const line = new SingleConnection({ query, revive }, settings.connectTimeoutMs);

  return {
    label,
    isEmbedded: true,
    dialect: 'postgresql',
    translate: (error) => translatePostgresError(error, label),
    isRefusal: isPostgresError,
    alone: (lane, send) => line.alone(lane, () => send(connection)),
    async begin({ lane, isolation, isReadOnly }) {
      const transaction = await line.begin(lane, isolation, isReadOnly);
      return {
        run: (send) => transaction.run(() => send(connection)),
        savepoint: (step, name) => transaction.savepoint(step, name),
        commit: () => transaction.commit(() => query('COMMIT')),
        rollback: () => transaction.rollback(),
      };
    },
    lasting: (statement, lane) =>
      line.lasting(lane, () => connection.query(statement), !/^\s*SELECT\b/i.test(statement.text)),
    async ping() {
      // A transaction's own statements show whether the session lives.
      if (!line.hasTransaction) await line.alone('health', () => query('SELECT 1'));
      if (engine.death) throw engine.death;
    },
    postgres: {
      query: (text, values) => line.alone('independent', () => query(text, values)),
      session: (work) =>
        line.alone('app', async () => {
          const result = await work({ query, script, isPooled: () => Promise.resolve(false) });
          await engine.run('', 0, (it) => it.refreshArrayTypes());
          return result;
        }),
    },
    dump: () => line.alone('app', () => engine.dump()),
    announceClose: () => storage.announceClose(),
    close: () => line.close(() => engine.close()),
  };
}
