import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createRedis, RedisModule } from 'nestjs-rookery/redis';
import { SqlModule } from 'nestjs-rookery/sql';
import { createPostgresDatabase, testDatabase } from '../../../test/support/database.js';
import { temporaryFolder } from '../../../test/support/folders.js';
import { createMysqlDatabase } from '../../../test/support/mysql.js';
import { describeWithServer } from '../../../test/support/servers.js';
import { tableScripts } from '../../cli/src/tables/shipped-tables.js';

export const AUTH_SQL = readFileSync(join(import.meta.dirname, '../prisma/auth.v1.sql'), 'utf8');

const prefixes = [];

afterAll(async () => {
  for (const [url, prefix] of prefixes) {
    const redis = await createRedis({ url });
    for await (const keys of redis.get().scan(`${prefix}:*`)) {
      if (keys.length > 0) await redis.get().client.del(keys);
    }
    await redis.close();
  }
});

/** Options for `startSite` that put the stores in a database with auth's and `features`' tables. */
export function onDatabase(url, features = []) {
  const scripts = tableScripts('postgresql', ['auth', ...features]).map(({ text }) => text);
  const migrations = temporaryFolder({ '0001_auth/migration.sql': scripts.join('\n') });
  return { imports: [testDatabase({ url, migrations, outbox: { relay: false } })] };
}

/** The same in a new database on a MySQL server, with no Prisma. */
export async function onMysql(server, features = []) {
  const url = await createMysqlDatabase(server, ['auth', ...features]);
  return { imports: [SqlModule.forRoot({ url })] };
}

/** Options for `startSite` that put the stores under a new prefix, reached through `via`. */
export function onRedis(url, via = url) {
  const prefix = `auth-test-${randomUUID()}`;
  prefixes.push([url, prefix]);
  return { imports: [RedisModule.forRoot({ url: via })], auth: { redis: { prefix } } };
}

/** Runs a suite on each backend. `await options(features)` gives an empty one, for `startSite`. */
export function describeOnEachBackend(name, suite) {
  describe(`${name} in memory`, () => suite(async () => ({}), 'memory'));
  describe(`${name} on the embedded database`, () =>
    suite(async (features) => onDatabase('memory:', features), 'embedded'));
  describeWithServer('TEST_POSTGRES_URL', `${name} on PostgreSQL`, (server) =>
    suite(
      async (features) => onDatabase(await createPostgresDatabase(server), features),
      'postgres',
    ),
  );
  describeWithServer('TEST_MARIADB_URL', `${name} on MariaDB`, (server) =>
    suite((features) => onMysql(server, features), 'mysql'),
  );
  describeWithServer('TEST_REDIS_URL', `${name} on Redis`, (url) =>
    suite(async () => onRedis(url), 'redis'),
  );
}
