import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { Environment } from 'nestjs-rookery/core';
import { errorCode } from '#core';
import { readableUrl } from '../drivers/database-url.js';
import type { DatabaseDriver } from '../drivers/driver.js';
import { mariadbClient } from '../drivers/mysql/mariadb.client.js';
import type { MysqlConnector } from '../drivers/mysql/mysql.driver.js';
import { mysql2Client } from '../drivers/mysql/mysql2.client.js';
import { embeddedFolder, openDriver } from '../drivers/open-driver.js';
import type { SqlConnectionOptions } from '../sql.options.js';
import {
  DEFAULT_CONNECTION,
  PRISMA_MIGRATIONS,
  readConnectionSettings,
  type ConnectionSettings,
} from '../sql.settings.js';

const MODULE_KEYS =
  /^(outbox|createTables|extensions|adapter|replicas|cachedModels|allowUndefinedInWhere|clientOptions|extend)$/;

/** Which database to work on without an app. The defaults are those of `DatabaseModule`. */
export type MigrationOptions = Pick<
  SqlConnectionOptions,
  'url' | 'ssl' | 'password' | 'migrations' | 'connectTimeout'
>;

export function readSettings(options: MigrationOptions): ConnectionSettings {
  const kind = {
    owner: 'DatabaseModule',
    name: DEFAULT_CONNECTION,
    // An app may pass all the options of its module.
    keys: Object.keys(options).filter((key) => MODULE_KEYS.test(key)),
    migrations: PRISMA_MIGRATIONS,
    needsUtc: true,
  };
  return readConnectionSettings(kind, options, new Environment());
}

/** Whether opening the URL would create an embedded database. */
export function isYetToBeCreated(url: string): boolean {
  const { protocol } = new URL(readableUrl(url));
  if (protocol !== 'file:') return protocol === 'memory:';
  return !existsSync(join(embeddedFolder(url), 'pgdata'));
}

/** A Prisma app has its adapter, and a URL that is written for it. Any other app has mysql2. */
const installedConnector: MysqlConnector = (config) =>
  mariadbClient(config).catch((error: unknown) => {
    if (errorCode(error) !== 'core.missing_package') throw error;
    return mysql2Client(config);
  });

export async function withDriver<T>(
  settings: ConnectionSettings,
  work: (driver: DatabaseDriver) => Promise<T>,
): Promise<T> {
  const driver = await openDriver(settings.url, settings, installedConnector);
  try {
    return await work(driver);
  } catch (error) {
    throw driver.translate(error);
  } finally {
    await driver.close();
  }
}
