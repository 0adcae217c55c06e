import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { OptionsError } from 'nestjs-rookery/core';
import { readableUrl } from './database-url.js';
import type { DatabaseDriver, DriverSettings } from './driver.js';
import { openEmbedded } from './embedded/embedded.driver.js';
import { openMysql, type MysqlConnector } from './mysql/mysql.driver.js';
import { mysql2Client } from './mysql/mysql2.client.js';
import { openPostgres } from './postgres/postgres.driver.js';

export async function openDriver(
  url: string,
  settings: DriverSettings,
  mysqlConnector: MysqlConnector = mysql2Client,
): Promise<DatabaseDriver> {
  const parsed = new URL(readableUrl(url));
  if (parsed.protocol !== 'file:' && (parsed.pathname + parsed.hash).includes('@')) {
    // What would be taken for the database's name, and shown in messages, is part of a password.
    const problem = "a URL has '/' or '#' in its password. Percent-encode them as %2F and %23.";
    throw new OptionsError(settings.owner, problem, 'url');
  }
  switch (parsed.protocol) {
    case 'memory:':
      return openEmbedded(undefined, settings);
    case 'file:':
      return openEmbedded(embeddedFolder(url), settings);
    case 'mysql:':
    case 'mariadb:':
      return openMysql(parsed, settings, mysqlConnector);
    default:
      return openPostgres(url, parsed, settings);
  }
}

/** The folder that a `file:` URL names. */
export function embeddedFolder(url: string): string {
  const path = url.slice('file:'.length);
  return path.startsWith('//') ? fileURLToPath(url) : resolve(path);
}
