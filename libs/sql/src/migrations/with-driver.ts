import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { Environment } from 'nestjs-rookery/core';
import { translateError } from '../../../database/src/connection/translate-error.js';
import {
  DEFAULT_CONNECTION,
  readConnectionOptions,
  type ConnectionSettings,
  type DatabaseConnectionOptions,
} from '../../../database/src/database.options.js';
import { readableUrl } from '../drivers/database-url.js';
import type { DatabaseDriver } from '../drivers/driver.js';
import { embeddedFolder, openDriver } from '../drivers/open-driver.js';

/** Which database to work on without an app. The defaults are those of `DatabaseModule`. */
export type MigrationOptions = Pick<
  DatabaseConnectionOptions,
  'url' | 'ssl' | 'password' | 'migrations' | 'connectTimeout'
>;

export function readSettings(options: MigrationOptions): ConnectionSettings {
  return readConnectionOptions(DEFAULT_CONNECTION, options, new Environment());
}

/** Whether opening the URL would create an embedded database. */
export function isYetToBeCreated(url: string): boolean {
  const { protocol } = new URL(readableUrl(url));
  if (protocol !== 'file:') return protocol === 'memory:';
  return !existsSync(join(embeddedFolder(url), 'pgdata'));
}

export async function withDriver<T>(
  settings: ConnectionSettings,
  work: (driver: DatabaseDriver) => Promise<T>,
): Promise<T> {
  const driver = await openDriver(settings.url, settings);
  try {
    return await work(driver);
  } catch (error) {
    throw translateError(error, driver.label);
  } finally {
    await driver.close();
  }
}
