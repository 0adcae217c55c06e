import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { cpSync } from 'node:fs';
import { Outbox } from 'nestjs-rookery/core';
import { exportDatabase, IndependentSql } from 'nestjs-rookery/database';
import { createTestApp, eventually } from 'nestjs-rookery/testing';
import {
  administer,
  createPostgresDatabase,
  migrations as shared,
  PrismaClient,
  testDatabase,
} from '../../../../test/support/database.js';
import { temporaryFolder } from '../../../../test/support/folders.js';
import { describeWithProgram, describeWithServer } from '../../../../test/support/servers.js';

const role = `rookery_${randomBytes(6).toString('hex')}`;
const SCHEMA = String.raw`
  CREATE EXTENSION citext;
  CREATE SCHEMA "Other";
  CREATE TYPE mood AS ENUM ('calm', 'it''s');
  CREATE TABLE "Other".kinds (
    id int GENERATED ALWAYS AS IDENTITY, twice int GENERATED ALWAYS AS (id * 2) STORED, name citext,
    moods mood[], tags text[], doc jsonb, bytes bytea, amount decimal(30, 10), ratio float8,
    at timestamptz(3), plain timestamp(3));
  INSERT INTO "Other".kinds (name, moods, tags, doc, bytes, amount, ratio, at, plain) VALUES
    ('Ada', '{calm,it''s}', ARRAY['a,b', '"', NULL, ''], '{"a": [1, "ü\n", null]}', '\x00ff5c27',
     12345678901234567890.0123456789, 0.1::float8 + 0.2, '2021-07-01 23:30+02', '2021-07-01 23:30'),
    (NULL, '{}', NULL, 'null', '', 'NaN', '-Infinity', 'infinity', NULL);
  CREATE ROLE ${role};
  GRANT SELECT ON "Other".kinds TO ${role};
  ALTER TABLE "Other".kinds ENABLE ROW LEVEL SECURITY;
  CREATE POLICY own ON "Other".kinds TO ${role} USING (name = 'ada');`;
const AWKWARD = "'; \\ :name 🐦\r\nSET transaction_timeout = 0;\n\\q\n\\.\nCOMMIT;\n";
const EVERYTHING = `SELECT
  (SELECT json_agg(k::text) FROM "Other".kinds k) AS kinds,
  (SELECT json_agg(n::text ORDER BY text) FROM "Note" n) AS notes,
  (SELECT json_agg(m::text ORDER BY id) FROM _prisma_migrations m) AS migrations,
  (SELECT json_agg(roles::text) FROM pg_policies) AS policies,
  (SELECT count(*)::int FROM "Other".kinds WHERE name = 'ADA') AS "inAnyCase",
  has_table_privilege('${role}', '"Other".kinds', 'SELECT') AS granted`;

describeWithProgram('psql', 'an export of the embedded database', () =>
  describeWithServer('TEST_POSTGRES_URL', 'with PostgreSQL', (server) => {
    const migrations = temporaryFolder({ '9_kinds/migration.sql': SCHEMA });
    const options = { url: `file:${temporaryFolder()}`, migrations };
    const load = (url) => spawnSync('psql', ['-X', url], { input: sql, encoding: 'utf8' });
    let sql, stored, whileOpen, url;

    beforeAll(async () => {
      cpSync(shared, migrations, { recursive: true });
      const app = await createTestApp({
        imports: [testDatabase({ ...options, outbox: { relay: false } })],
      });
      const notes = {
        create: Array.from({ length: 250 }, (_, n) => ({ text: `${1000 + n}${AWKWARD}` })),
      };
      await app.resolve(PrismaClient).author.create({ data: { email: 'ada', name: 'Ada', notes } });
      await app.resolve(Outbox).add({ topic: 'waiting', payload: AWKWARD });
      stored = await app.resolve(IndependentSql).query(EVERYTHING);
      whileOpen = await exportDatabase({ ...options, connectTimeout: '100ms' }).catch(
        (error) => error.code,
      );
      await app.close();
      sql = await exportDatabase(options);
      url = await createPostgresDatabase(server);
    }, 120_000);
    afterAll(() => administer(url, `DROP OWNED BY ${role}; DROP ROLE ${role}`));

    it('is refused while an app has the folder open', () => {
      expect(whileOpen).toBe('database.locked');
    });

    it('loads with psql, and the app goes on where it was', async () => {
      expect(load(url)).toMatchObject({ status: 0, stderr: '' });
      const app = await createTestApp({
        imports: [testDatabase({ url, migrations, migrate: 'check' })],
      });
      try {
        expect(await app.resolve(IndependentSql).query(EVERYTHING)).toEqual(stored);
        const next = await app
          .resolve(PrismaClient)
          .author.create({ data: { email: 'bo', name: 'Bo' } });
        expect(next.id).toBe(2);
        const handled = [];
        app.resolve(Outbox).handle('waiting', async ({ payload }) => void handled.push(payload));
        await eventually(() => expect(handled).toEqual([AWKWARD]));
      } finally {
        await app.close();
      }
    });

    it('loads nothing, and makes psql fail, where a table is in the way', async () => {
      const used = await createPostgresDatabase(server);
      await administer(used, 'CREATE TABLE rookery_outbox ()');
      expect(load(used)).toMatchObject({
        status: 3,
        stderr: expect.stringContaining('already exists'),
      });
      expect(await administer(used, `SELECT to_regclass('"Note"') AS note`)).toEqual([
        { note: null },
      ]);
    });
  }),
);
