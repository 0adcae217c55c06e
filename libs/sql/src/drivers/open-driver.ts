import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { OptionsError } from 'nestjs-rookery/core';
import { readableUrl } from './database-url.js';
import type { DatabaseDriver, DriverSettings } from './driver.js';
import { openEmbedded } from './embedded/embedded.driver.js';
import { openPostgres } from './postgres/postgres.driver.js';

export type OpenMysql = (url: URL, settings: DriverSettings) => Promise<DatabaseDriver>;

export async function openDriver(
  url: string,
  settings: DriverSettings,
  openMysql: OpenMysql = refuseMysql,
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
      if (settings.ssl !== undefined || settings.password !== undefined) {
        const problem = "the options 'ssl' and 'password' are for PostgreSQL. Put them in the URL.";
        throw new OptionsError(settings.owner, problem, 'url');
      }
      return openMysql(parsed, settings);
    default:
      return openPostgres(url, parsed, settings);
  }
}

/** The folder that a `file:` URL names. */
export function embeddedFolder(url: string): string {
  const path = url.slice('file:'.length);
  return path.startsWith('//') ? fileURLToPath(url) : resolve(path);
}

function refuseMysql(_url: URL, { owner }: DriverSettings): never {
  throw new OptionsError(owner, 'this needs PostgreSQL, but the URL names MySQL.', 'url');
}
