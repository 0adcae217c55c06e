import { loadPeer } from '#core';
import { Lanes, type Lane } from '../../pool/lanes.js';
import type { DatabaseDriver, DriverSettings, Query } from '../driver.js';
import { datesAsUtc } from '../utc-dates.js';
import { sendBehindWith } from './pg-internals.js';
import { readPostgresConfig } from './postgres-config.js';
import { PostgresConnection } from './postgres-connection.js';
import { isPostgresError, translatePostgresError } from './postgres-errors.js';
import { keepListening } from './postgres-listener.js';
import { ConnectionPool } from '../../pool/connection-pool.js';
import { beginTransaction, reservationOf, runAlone } from './postgres-transaction.js';
import { utcTypes } from './utc-types.js';

export async function openPostgres(
  text: string,
  url: URL,
  settings: DriverSettings,
): Promise<DatabaseDriver> {
  const { default: pg } = await loadPeer('A postgresql:// database', ['pg'], () => import('pg'));
  const config = await readPostgresConfig(text, url, settings);
  const { label, schema } = config;
  const parts = { Client: pg.Client, sendBehind: sendBehindWith(pg.Query) };
  const types = utcTypes(pg.types);
  const open = (): Promise<PostgresConnection> => PostgresConnection.open(parts, config, types);
  const lanes = new Lanes(label, settings.poolSize, settings.connectTimeoutMs);
  const pool = new ConnectionPool(label, lanes, open);
  const alone = async <T>(lane: Lane, send: (connection: PostgresConnection) => Promise<T>) =>
    runAlone(await pool.borrow(lane), send);
  const closing = new AbortController();

  return {
    label,
    isEmbedded: false,
    dialect: 'postgresql',
    translate: (error) => translatePostgresError(error, label),
    isRefusal: isPostgresError,
    alone,
    begin: async (options) => beginTransaction(await pool.borrow(options.lane), options),
    reserve: async (lane, isPatient) => reservationOf(await pool.borrow(lane), isPatient),
    ping: () => alone('health', (connection) => connection.send('SELECT 1')),
    listen(channel, heard) {
      const notify = (name: string) => alone('relay', (it) => it.send(`NOTIFY ${name}`));
      keepListening({ open, notify }, channel, heard, closing.signal);
    },
    postgres: {
      schema: schema && pg.escapeIdentifier(schema),
      query: async <Row>(text: string, values?: readonly unknown[]) =>
        (await alone('independent', (it) => it.query<Row>({ text, values }))).rows,
      async session(work) {
        // Without a bound on idle transactions, as a migration has no deadline.
        const patient = { ...config, transactionTimeoutMs: Infinity };
        const connection = await PostgresConnection.open(parts, patient, types);
        const { client, facts } = connection;
        const query: Query = async <Row>(text: string, values: readonly unknown[] = []) =>
          (await client.query({ text, values: datesAsUtc(values), types: types.own }))
            .rows as Row[];
        return work({
          query,
          script: (text) => client.query(text),
          isPooled: () => Promise.resolve(facts.isPooled),
        }).finally(() => connection.close());
      },
    },
    close() {
      closing.abort();
      return pool.close();
    },
  };
}
