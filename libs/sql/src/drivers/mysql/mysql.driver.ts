import { ConnectionPool } from '../../pool/connection-pool.js';
import { Lanes } from '../../pool/lanes.js';
import type { DatabaseDriver, DriverSettings } from '../driver.js';
import { formatOf, type EscapeHelpers, type MysqlFormat, type OpenClient } from './mysql-client.js';
import { readMysqlConfig, type MysqlConfig } from './mysql-config.js';
import { MysqlConnection } from './mysql-connection.js';
import { isMysqlError, translateMysqlError } from './mysql-errors.js';
import { lendAlone, lendTransaction, reserve } from './mysql-lending.js';
import { MysqlSession } from './mysql-session.js';
import { QueryKiller } from './query-killer.js';

/** Loads the package that talks to the server. */
export type MysqlConnector = (config: MysqlConfig) => Promise<OpenClient>;

export interface MysqlDriver extends DatabaseDriver {
  /** How the URL asks for an ORM's values and rows to be converted. */
  readonly format: MysqlFormat;
  /** mysql2's own, where that is the connector. */
  readonly helpers: EscapeHelpers | undefined;
  /** A connection beside the pool, which is closed afterwards. Its statements have no deadline. */
  session<T>(work: (session: MysqlSession) => Promise<T>): Promise<T>;
}

export function isMysql(driver: DatabaseDriver): driver is MysqlDriver {
  return driver.dialect === 'mysql';
}

export async function openMysql(
  url: URL,
  settings: DriverSettings,
  connector: MysqlConnector,
): Promise<MysqlDriver> {
  const config = readMysqlConfig(url, settings);
  const { label, parameters } = config;
  const openClient = await connector(config);
  const open = async (killer?: QueryKiller): Promise<MysqlSession> =>
    new MysqlSession(await MysqlConnection.open(config, openClient, killer));
  const killer = new QueryKiller(open);
  const lanes = new Lanes(label, config.poolSize, config.waitTimeoutMs);
  const pool = new ConnectionPool(label, lanes, () => open(killer));
  const alone: DatabaseDriver['alone'] = async (lane, send) =>
    lendAlone(await pool.borrow(lane), send);

  return {
    label,
    isEmbedded: false,
    dialect: 'mysql',
    format: formatOf(parameters),
    helpers: openClient.helpers,
    translate: (error) => translateMysqlError(error, label),
    isRefusal: isMysqlError,
    alone,
    begin: async (options) => lendTransaction(await pool.borrow(options.lane), options),
    reserve: async (lane, isPatient) => reserve(await pool.borrow(lane), isPatient),
    ping: () => alone('health', (connection) => connection.query({ text: 'SELECT 1' })),
    async session(work) {
      const session = await open();
      try {
        await session.liftDeadline();
        return await work(session);
      } finally {
        await session.close();
      }
    },
    close: () => pool.close(),
  };
}
