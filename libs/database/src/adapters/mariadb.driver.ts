import { loadPeer } from '#core';
import {
  Lanes,
  RESERVED_CONNECTIONS,
  type DatabaseDriver,
  type DriverConnection,
  type DriverSettings,
  type DriverTransaction,
  type Release,
} from '#sql';
import { adapterDriver, statementsOf } from './adapter.driver.js';
import { textStatement, type PrismaDriver } from './prisma-adapter.js';

const command = (sql: string) => (connection: DriverConnection) =>
  statementsOf(connection).executeRaw(textStatement(sql));
const question = (sql: string) => (connection: DriverConnection) =>
  statementsOf(connection).queryRaw(textStatement(sql));

/** The server stops a late statement itself. The socket's timeout is for a server that is silent. */
const SOCKET_MARGIN_MS = 1000;

export async function openMariaDb(url: URL, settings: DriverSettings): Promise<PrismaDriver> {
  const { PrismaMariaDb } = await loadPeer(
    'A mysql:// database',
    ['@prisma/adapter-mariadb'],
    () => import('@prisma/adapter-mariadb'),
  );
  const label = `MariaDB or MySQL at ${url.host}${url.pathname}`;
  const poolSize = Number(url.searchParams.get('connectionLimit')) || settings.poolSize;
  const address = withDefaults(url, settings);
  address.searchParams.set('connectionLimit', String(poolSize + RESERVED_CONNECTIONS));
  const keepAliveMs = Number(address.searchParams.get('socketTimeout')) / 3;
  const { driver, adapter } = adapterDriver(new PrismaMariaDb(address.href), label);
  const lanes = new Lanes(label, poolSize, settings.connectTimeoutMs);

  const alone: DatabaseDriver['alone'] = async (lane, statement) => {
    const release = await lanes.take(lane);
    return driver.alone(lane, statement).finally(release);
  };
  const kill = (id: string): Promise<unknown> => alone('relay', command(`KILL QUERY ${id}`));

  const supervised: DatabaseDriver = {
    ...driver,
    alone,
    ping: () => alone('health', question('SELECT 1')),
    async begin(options) {
      const release = await lanes.take(options.lane);
      let transaction: DriverTransaction | undefined;
      try {
        transaction = await driver.begin(options);
        const { rows } = await transaction.run(question('SELECT CONNECTION_ID()'));
        return supervise(transaction, keepAliveMs, () => kill(String(rows[0]?.[0])), release);
      } catch (error) {
        await transaction?.rollback().catch(() => undefined);
        release();
        throw error;
      }
    },
  };
  return { driver: supervised, adapter };
}

function withDefaults(url: URL, { connectTimeoutMs, queryTimeoutMs }: DriverSettings): URL {
  const ms = Math.ceil(queryTimeoutMs);
  const seconds = Math.ceil(ms / 1000);
  const defaults = {
    connectTimeout: connectTimeoutMs,
    acquireTimeout: connectTimeoutMs,
    socketTimeout: ms + SOCKET_MARGIN_MS,
    // The socket timeout also ends idle connections, so the pool keeps none beyond it.
    idleTimeout: Math.max(1, Math.floor(ms / 2000)),
    minimumIdle: 1,
    // Each server reads only its own comment. MySQL can bound only reads, and waits for locks.
    // The parts are joined by line breaks: the connector would not decode a space in a URL.
    initSql: [
      'SET',
      '@rookery=NULL',
      `/*M!,max_statement_time=${ms / 1000}*/`,
      `/*!50708,max_execution_time=${ms},lock_wait_timeout=${seconds}*/`,
      `/*!50708,innodb_lock_wait_timeout=${seconds}*/`,
    ].join('\n'),
  };
  const address = new URL(url);
  for (const [name, value] of Object.entries(defaults)) {
    if (!address.searchParams.has(name)) address.searchParams.set(name, String(value));
  }
  return address;
}

/** Keeps a resting transaction's socket from timing out, and lets its statement be stopped. */
function supervise(
  transaction: DriverTransaction,
  keepAliveMs: number,
  kill: () => Promise<unknown>,
  release: Release,
): DriverTransaction {
  const touch = (): unknown => transaction.run(command('DO 0')).catch(() => undefined);
  const keepAlive = keepAliveMs > 0 ? setInterval(touch, keepAliveMs).unref() : undefined;
  let killing: Promise<unknown> | undefined;
  const end = async (step: 'commit' | 'rollback'): Promise<unknown> => {
    clearInterval(keepAlive);
    // A kill that is still on its way would hit the rollback, or the next caller.
    await killing;
    return transaction[step]().finally(release);
  };
  return {
    ...transaction,
    commit: () => end('commit'),
    rollback: () => end('rollback'),
    interrupt: () => void (killing ??= kill().catch(() => undefined)),
  };
}
