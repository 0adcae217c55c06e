import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Outbox, UnitOfWork } from 'nestjs-rookery/core';
import { OutboxMonitor, SqlModule, TransactionalSql } from 'nestjs-rookery/sql';
import { createTestApp, eventually } from 'nestjs-rookery/testing';
import { tableScripts } from '../../libs/cli/src/tables/shipped-tables.js';
import { createPostgresDatabase } from './database.js';
import { administerMysql, createMysqlDatabase } from './mysql.js';
import { describeWithServer } from './servers.js';

const NOTES = 'CREATE TABLE notes (note VARCHAR(200) NOT NULL);';

const migrations = mkdtempSync(join(tmpdir(), 'rookery-outbox-'));
const scripts = [...tableScripts('postgresql', ['outbox']).map(({ text }) => text), NOTES];
for (const [index, text] of scripts.entries()) {
  mkdirSync(join(migrations, `000${index}_step`));
  writeFileSync(join(migrations, `000${index}_step/migration.sql`), text);
}
afterAll(() => rmSync(migrations, { recursive: true }));

/** Runs a suite on PostgreSQL and MariaDB. `await newUrl()` gives a database for `outboxApp`. */
export function describeOnEachServer(name, suite) {
  describeWithServer('TEST_POSTGRES_URL', `${name} on PostgreSQL`, (server) =>
    suite(() => createPostgresDatabase(server), 'postgresql'),
  );
  describeWithServer('TEST_MARIADB_URL', `${name} on MariaDB`, (server) =>
    suite(async () => {
      const url = await createMysqlDatabase(server, ['outbox']);
      await administerMysql(url, NOTES);
      return url;
    }, 'mysql'),
  );
}

/** `describeOnEachServer`, and the embedded database. */
export function describeOnEachOutbox(name, suite) {
  describe(`${name} on the embedded database`, () => suite(async () => 'memory:', 'embedded'));
  describeOnEachServer(name, suite);
}

/** The options with which SqlModule has the outbox's latest tables at `url`. */
export function outboxTables(url) {
  return url.startsWith('mysql') ? { migrate: 'ignore' } : { migrations, migrate: 'apply' };
}

/** An app on SqlModule, with the outbox's latest tables and the table `notes`. */
export async function outboxApp(url, { database, outbox, imports = [], ...options } = {}) {
  const module = SqlModule.forRoot({
    url,
    ...outboxTables(url),
    outbox: { pollInterval: '50ms', ...outbox },
    ...database,
  });
  const app = await createTestApp({ imports: [module, ...imports], ...options });
  const [sql, monitor] = [app.resolve(TransactionalSql), app.resolve(OutboxMonitor)];
  return Object.assign(app, {
    sql,
    monitor,
    outbox: app.resolve(Outbox),
    units: app.resolve(UnitOfWork),
    note: (text) => sql.query('INSERT INTO notes (note) VALUES ($1)', [text]),
    /** The notes that start with `prefix`, sorted. */
    notes: async (prefix) =>
      (await sql.query('SELECT note FROM notes WHERE note LIKE $1', [`${prefix}%`]))
        .map(({ note }) => note)
        .sort(),
    /** Waits until the topic holds these messages, and no others. */
    holds: (topic, counts) =>
      eventually(
        async () =>
          expect(await monitor.counts(topic)).toEqual({
            active: 0,
            delayed: 0,
            dead: 0,
            ...counts,
          }),
        '20s',
      ),
  });
}
