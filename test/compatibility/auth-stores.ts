import { readFileSync } from 'node:fs';
import { TransactionalSql } from 'nestjs-rookery/database';
import { RedisModule } from 'nestjs-rookery/redis';
import { SqlModule } from 'nestjs-rookery/sql';
import { startRedis } from '../../libs/redis/test/own-servers.js';
import { testDatabase } from '../support/database.js';
import { temporaryFolder } from '../support/folders.js';
import { createMysqlDatabase } from '../support/mysql.js';
import { describeWithProgram, describeWithServer } from '../support/servers.js';
import { rawRedis, rawServer, rawTables } from './raw-stores.js';
import { shippedSql } from './shipped-tables.js';

export const ada = {
  id: 'ada',
  identifier: 'ada@example.com',
  roles: [],
  // Sessions and reset tokens are bound to this very text.
  passwordHash: '$2b$04$abcdefghijklmnopqrstuuHq1QFV79p.2gtgWwpqJyLiGmJ/Z2Q9q',
};
export const userProvider = {
  findById: async (id) => (id === ada.id ? ada : undefined),
  findByIdentifier: async (identifier) => (identifier === ada.identifier ? ada : undefined),
};

const FEATURES = ['auth', 'auth-refresh-tokens', 'auth-identities', 'auth-totp', 'auth-passkeys'];
const TABLES = [
  'sessions',
  'tokens',
  'throttle',
  'refresh_tokens',
  'identities',
  'totp',
  'passkeys',
].map((name) => `rookery_${name}`);

async function onDatabase(start) {
  const scripts = shippedSql('auth').map((file, index) => [
    `${1000 + index}/migration.sql`,
    readFileSync(file),
  ]);
  const migrations = temporaryFolder(Object.fromEntries(scripts));
  const app = await start(testDatabase({ url: 'memory:', migrations, outbox: { relay: false } }));
  return { app, store: rawTables(app.resolve(TransactionalSql), TABLES) };
}

async function onMysql(start, server) {
  const url = await createMysqlDatabase(server, FEATURES);
  return { app: await start(SqlModule.forRoot({ url })), store: rawServer(url, TABLES) };
}

async function onRedis(start) {
  const server = await startRedis();
  const app = await start(RedisModule.forRoot({ url: server.url }));
  return { app, store: rawRedis(server), stop: server.stop };
}

/**
 * Runs a suite on each place where auth stores. Its `open(start)` passes that place's module to
 * `start`, and gives the app with the raw store. Both are closed after the suite.
 */
export function describeOnEachAuthStore(name, suite) {
  const on = (place, open) => (server?) => {
    let opened;
    afterAll(() => opened?.app.close().finally(opened.stop));
    suite(place, async (start) => (opened = await open(start, server)));
  };
  describe(`${name} on the database`, () => on('database', onDatabase)());
  describeWithServer('TEST_MARIADB_URL', `${name} on MariaDB`, on('mysql', onMysql));
  describeWithProgram('redis-server', `${name} on Redis`, () => on('redis', onRedis)());
}
