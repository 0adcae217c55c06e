import type { CustomTypesConfig, QueryConfig } from 'pg';
import { loadPeer } from '#core';
import { Lanes, type Lane } from '../../pool/lanes.js';
import {
  textStatement,
  type DatabaseDriver,
  type DriverSettings,
  type Query,
  type Statements,
} from '../driver.js';
import { datesAsUtc, parseAsUtc, ZONELESS_TYPES } from '../utc-dates.js';
import { readPostgresConfig } from './postgres-config.js';
import { PostgresConnection } from './postgres-connection.js';
import { keepListening } from './postgres-listener.js';
import { PostgresPool } from './postgres-pool.js';
import { beginTransaction, runAlone } from './postgres-transaction.js';
import { prismaStatements } from './prisma-statements.js';

const TEXT_ARRAY = 1009;

export async function openPostgres(
  text: string,
  url: URL,
  settings: DriverSettings,
): Promise<DatabaseDriver> {
  const [{ default: pg }, { PrismaPg }] = await loadPeer(
    'A postgresql:// database',
    ['pg', '@prisma/adapter-pg'],
    () => Promise.all([import('pg'), import('@prisma/adapter-pg')]),
  );
  const config = await readPostgresConfig(text, url, settings);
  const { label, schema } = config;
  const converters = new WeakMap<PostgresConnection, Statements>();
  const open = (): Promise<PostgresConnection> => PostgresConnection.open(pg.Client, config);
  const lanes = new Lanes(label, settings.poolSize, settings.connectTimeoutMs);
  const pool = new PostgresPool(label, lanes, async () => {
    const connection = await open();
    converters.set(connection, await prismaStatements(PrismaPg, connection));
    return connection;
  });
  const statementsOf = (connection: PostgresConnection) => converters.get(connection) as Statements;
  const alone = async <T>(lane: Lane, work: (connection: PostgresConnection) => Promise<T>) =>
    runAlone(await pool.lease(lane), work);
  const types = inUtc(pg.types);
  const rowsOf =
    (source: { query(query: QueryConfig): Promise<{ rows: unknown[] }> }): Query =>
    async <Row>(text: string, values: readonly unknown[] = []) =>
      (await source.query({ text, values: datesAsUtc(values), types })).rows as Row[];
  const closing = new AbortController();

  return {
    label,
    isEmbedded: false,
    provider: 'postgres',
    adapterName: '@prisma/adapter-pg',
    describe: () => Promise.resolve({ schemaName: schema, supportsRelationJoins: true }),
    async alone(lane, statement) {
      const lease = await pool.lease(lane);
      const statements = statementsOf(lease.connection);
      const commit = () => statements.executeRaw(textStatement('COMMIT'));
      return runAlone(lease, () => statement(statements), commit);
    },
    async begin(options) {
      const lease = await pool.lease(options.lane);
      return beginTransaction(lease, statementsOf(lease.connection), options);
    },
    ping: () => alone('health', (connection) => connection.query('SELECT 1')),
    postgres: {
      schema: schema && pg.escapeIdentifier(schema),
      query: (text, values, _holdsConnection, lane = 'independent') =>
        alone(lane, (connection) => rowsOf(connection)(text, values)),
      async session(work) {
        const connection = await open();
        const { client, facts } = connection;
        return work({
          query: rowsOf(client),
          script: (text) => client.query(text),
          isPooled: () => Promise.resolve(facts.isPooled),
        }).finally(() => connection.close());
      },
      listen(channel, heard) {
        const notify = (name: string) => alone('relay', (it) => it.query(`NOTIFY ${name}`));
        keepListening({ open, notify }, channel, heard, closing.signal);
      },
    },
    close() {
      closing.abort();
      return pool.close();
    },
  };
}

function inUtc(base: CustomTypesConfig): CustomTypesConfig {
  type Parser = (text: string) => unknown;
  const parserOf = base.getTypeParser as (type: number) => Parser;
  const each = (value: unknown): unknown =>
    Array.isArray(value) ? value.map(each) : value && parseAsUtc(value as string);
  const own = new Map<number, Parser>();
  for (const { type, array } of ZONELESS_TYPES) {
    own.set(type, parseAsUtc).set(array, (text) => each(parserOf(TEXT_ARRAY)(text)));
  }
  return { getTypeParser: (type: number) => own.get(type) ?? parserOf(type) };
}
