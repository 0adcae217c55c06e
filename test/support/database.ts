import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { DatabaseModule } from 'nestjs-rookery/database';
import { PrismaClient } from '../fixtures/generated/prisma/client.js';
import { describeWithServer } from './servers.js';

export { PrismaClient };

export const migrations = join(import.meta.dirname, '../fixtures/prisma/migrations');

/** DatabaseModule on the test schema (Author, Note, outbox); in memory unless `url` is given. */
export function testDatabase(options = {}) {
  const outbox = { pollInterval: '50ms', ...options.outbox };
  return DatabaseModule.forRoot({
    client: PrismaClient,
    migrations,
    migrate: 'apply',
    ...options,
    outbox,
  });
}

const created = [];

afterAll(async () => {
  for (const [server, name] of created)
    await administer(server, `DROP DATABASE ${name} WITH (FORCE)`);
});

/** The URL of a new, empty database on the server, dropped when the test file ends. */
export async function createPostgresDatabase(server) {
  const name = `rookery_${randomBytes(6).toString('hex')}`;
  await administer(server, `CREATE DATABASE ${name}`);
  created.push([server, name]);
  return Object.assign(new URL(server), { pathname: name }).href;
}

/** Runs a suite on the embedded database and on PostgreSQL. `await newUrl()` gives an empty one. */
export function describeOnEachDatabase(name, suite) {
  describe(`${name} on the embedded database`, () => suite(async () => 'memory:'));
  describeWithServer('TEST_POSTGRES_URL', `${name} on PostgreSQL`, (server) =>
    suite(() => createPostgresDatabase(server)),
  );
}

/** Runs one statement on a connection of its own, and returns the rows. */
export async function administer(url, statement) {
  const { default: pg } = await import('pg');
  const client = new pg.Client(url);
  await client.connect();
  return (await client.query(statement).finally(() => client.end())).rows;
}
