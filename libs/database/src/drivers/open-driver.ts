import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { DatabaseDriver, DriverSettings } from './driver.js';
import { openEmbedded } from './embedded/embedded.driver.js';
import { openMariaDb } from './mariadb.driver.js';
import { openPostgres } from './postgres.driver.js';

export function openDriver(url: string, settings: DriverSettings): Promise<DatabaseDriver> {
  const parsed = new URL(url);
  switch (parsed.protocol) {
    case 'memory:':
      return openEmbedded(undefined, settings);
    case 'file:': {
      const path = url.slice('file:'.length);
      return openEmbedded(path.startsWith('//') ? fileURLToPath(url) : resolve(path), settings);
    }
    case 'mysql:':
    case 'mariadb:':
      return openMariaDb(parsed, settings);
    default:
      return openPostgres(parsed, settings);
  }
}
