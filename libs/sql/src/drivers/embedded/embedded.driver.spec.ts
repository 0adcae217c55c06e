import { cpSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { HealthChecks, UnitOfWork } from 'nestjs-rookery/core';
import { IndependentSql } from 'nestjs-rookery/database';
import { createTestApp } from 'nestjs-rookery/testing';
import { Prisma } from '../../../../../test/fixtures/generated/prisma/client.js';
import { migrations, PrismaClient, testDatabase } from '../../../../../test/support/database.js';
import { temporaryFolder } from '../../../../../test/support/folders.js';
import { outcomeOf } from '../../../../../test/support/limits.js';

const ENDLESS = `CREATE FUNCTION endless() RETURNS int LANGUAGE plpgsql AS 'BEGIN RETURN endless(); END'`;

async function boot(options, env?) {
  const app = await createTestApp({ imports: [testDatabase(options)], env });
  const [db, units, sql] = [PrismaClient, UnitOfWork, IndependentSql].map((it) => app.resolve(it));
  const add = (text) => db.note.create({ data: { id: text, text } });
  const texts = async () => (await db.note.findMany()).map(({ text }) => text).sort();
  const isHealthy = async () => (await app.resolve(HealthChecks).run('30s')).healthy;
  return Object.assign(app, { db, units, sql, add, texts, isHealthy });
}

function migrationsWith(sql) {
  const folder = temporaryFolder();
  cpSync(migrations, folder, { recursive: true });
  mkdirSync(join(folder, '9_more'));
  writeFileSync(join(folder, '9_more/migration.sql'), sql);
  return folder;
}

describe('the embedded database', () => {
  it('goes on after more failed statements than its stack could hold, and a long list', async () => {
    const app = await boot({ url: 'memory:' });
    // Each of these fails deep in the parser, and so leaves 10 kB on a stack of 8 MB.
    const deep = `SELECT ${'abs('.repeat(300)}nothing${')'.repeat(300)}`;
    for (let i = 0; i < 1000; i++) expect(await outcomeOf(app.sql.query(deep))).toBe('42703');
    const list = Prisma.join(Array.from({ length: 33_000 }, (_, index) => index));
    await expect(app.db.$queryRaw`SELECT 1 WHERE 1 IN (${list})`).rejects.toThrow('at most 32767');
    await app.units.run(() => app.add('after'));
    expect([await app.texts(), app.logs]).toEqual([['after'], []]);
    await app.close();
  });

  it("runs an independent statement beside a unit's first query, however close they start", async () => {
    const app = await boot({ url: 'memory:', outbox: { relay: false } });
    const after = async (ticks, work) => {
      for (let tick = 0; tick < ticks; tick++) await Promise.resolve();
      return work();
    };
    for (let ticks = 0; ticks < 30; ticks++) {
      const both = () =>
        Promise.all([
          after(ticks, () => app.db.note.count()),
          after(20, () => app.sql.query('SELECT 1 AS n')),
        ]);
      expect(await app.units.run(both)).toEqual([0, [{ n: 1 }]]);
    }
    await app.close();
  });

  it.each([
    ['in memory', () => 'memory:'],
    ['in a folder', () => `file:${temporaryFolder()}`],
  ])('%s fails each call while its session is dead, and starts again', async (_, url) => {
    const app = await boot({ url: url(), outbox: { relay: false } });
    await app.sql.query(ENDLESS);
    await app.add('committed');
    let wasHealthy;
    const work = app.units.run(async () => {
      await app.add('lost');
      await app.db.$queryRaw`SELECT endless()`.finally(
        async () => (wasHealthy = await app.isHealthy()),
      );
    });
    expect([await outcomeOf(work), wasHealthy]).toEqual(['database.unavailable', false]);
    await app.add('later');
    expect([await app.texts(), await app.isHealthy()]).toEqual([['committed', 'later'], true]);
    expect(app.logs).toEqual([expect.stringContaining('started again')]);
    await app.close();
  });

  it('bounds its log and its tables, however much is written', async () => {
    const folder = temporaryFolder();
    const app = await boot({ url: `file:${folder}` });
    await app.sql.query('CREATE TABLE big (body text)');
    await app.sql.query('ALTER TABLE big ALTER body SET STORAGE EXTERNAL');
    await app.sql.query("INSERT INTO big VALUES ('')");
    // More than the 530 MB at which PostgreSQL would make a checkpoint of its own.
    for (let i = 0; i < 75; i++) await app.sql.query("UPDATE big SET body = repeat('x', 8000000)");
    const [{ mb }] = await app.sql.query("SELECT (pg_total_relation_size('big') / 1e6)::int AS mb");
    await app.close();
    const segments = readdirSync(join(folder, 'pgdata/pg_wal')).filter((it) =>
      /^[\dA-F]+$/.test(it),
    );
    expect([segments.length * 16 < 300, mb < 300]).toEqual([true, true]);
  }, 180_000);

  it('loads the extensions that migrations create, also when it is not told of them', async () => {
    const url = `file:${temporaryFolder()}`;
    const first = await boot({
      url,
      migrations: migrationsWith(`CREATE EXTENSION IF NOT EXISTS "uuid-ossp";
        create extension /* for emails */ citext; CREATE EXTENSION earthdistance CASCADE; CREATE EXTENSION vector;
        CREATE TYPE role AS ENUM ('user', 'admin'); CREATE TABLE member (roles role[])`),
    });
    await first.db.$executeRaw`INSERT INTO member VALUES (${['admin']})`;
    expect(await first.sql.query('SELECT roles::text FROM member')).toEqual([{ roles: '{admin}' }]);
    await first.close();

    const second = await boot({ url, migrations: temporaryFolder(), migrate: 'ignore' });
    const text = `SELECT 'a'::citext = 'A' AS same, length(uuid_generate_v4()::text) AS length,
      '[0,3]'::vector <-> '[4,0]' AS distance`;
    expect(await second.sql.query(text)).toEqual([{ same: true, length: 36, distance: 5 }]);
    await second.close();
  });

  it('waits for a folder whose holder is closing, for longer than for any other', async () => {
    const url = `file:${temporaryFolder()}`;
    const first = await boot({ url });
    const work = first.units.run(() => setTimeout(6500).then(() => first.add('last')));
    const [second] = await Promise.all([boot({ url }), first.close(), work]);
    expect(await second.texts()).toEqual(['last']);
    await second.close();
  });

  it('warns in production when it is used only because DATABASE_URL is empty', async () => {
    const env = { APP_ENV: 'production', DATA_DIR: temporaryFolder(), DATABASE_URL: '' };
    const logs = [];
    for (const options of [{}, { url: `file:${env.DATA_DIR}/database` }]) {
      const app = await boot(options, env);
      logs.push([...app.logs]);
      await app.close();
    }
    expect(logs).toEqual([[expect.stringContaining('DATABASE_URL is not set')], []]);
  });
});
