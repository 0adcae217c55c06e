import { execFileSync } from 'node:child_process';
import { setTimeout } from 'node:timers/promises';
import { UnitOfWork } from 'nestjs-rookery/core';
import { IndependentSql } from 'nestjs-rookery/database';
import { createTestApp, eventually } from 'nestjs-rookery/testing';
import pg from 'pg';
import {
  administer,
  createPostgresDatabase,
  describeOnEachDatabase,
  PrismaClient,
  testDatabase,
} from '../../../../test/support/database.js';
import { outcomeOf } from '../../../../test/support/limits.js';
import { describeWithPgBouncer, startPgBouncer } from '../../../../test/support/pgbouncer.js';
import { startProxy } from '../../../../test/support/tcp-proxy.js';

const WAITING =
  "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";

describeWithPgBouncer('a deadline', (server) => {
  describe.each([
    ['on the server', async (url) => url],
    ['behind PgBouncer', async (url) => (await startPgBouncer(url)).url],
  ])('%s', (_, reach) => {
    let url, app, db, units, holder;
    const star = (id) => db.$executeRaw`UPDATE "Note" SET stars = stars + 1 WHERE id = ${id}`;
    const stars = async () => {
      await holder.query('COMMIT');
      const rows = await administer(url, 'SELECT stars FROM "Note" ORDER BY id FOR UPDATE');
      return rows.map((row) => row.stars);
    };
    const boot = async (options) => {
      app = await createTestApp({ imports: [testDatabase({ url: await reach(url), ...options })] });
      [db, units] = [app.resolve(PrismaClient), app.resolve(UnitOfWork)];
      await db.note.createMany({ data: ['free', 'held'].map((id) => ({ id, text: id })) });
      await holder.query(`BEGIN; SELECT 1 FROM "Note" WHERE id = 'held' FOR UPDATE`);
    };
    beforeEach(async () => {
      url = await createPostgresDatabase(server);
      await (holder = new pg.Client(url)).connect();
    });
    afterEach(() => holder.end().then(() => app.close()));

    it('stops each statement before its caller hears of it, so none writes later', async () => {
      await boot({ poolSize: 2, queryTimeout: '500ms' });
      const independent = app.resolve(IndependentSql);
      const outcomes = await Promise.all([
        ...Array.from({ length: 6 }, () => outcomeOf(star('held'))),
        outcomeOf(independent.query('UPDATE "Note" SET stars = 9')),
      ]);
      expect(outcomes).toEqual(Array(7).fill('database.unavailable'));
      expect([await administer(url, WAITING), await stars()]).toEqual([[], [0, 0]]);
    });

    it("stops the statement that a timed-out unit waits in, and frees the unit's locks", async () => {
      await boot({ queryTimeout: '1h' });
      const work = () => star('free').then(() => Promise.all([star('held'), star('held')]));
      const outcome = await outcomeOf(units.run(work, { timeout: '500ms' }));
      expect([outcome, await administer(url, WAITING)]).toEqual([
        'database.transaction_timeout',
        [],
      ]);
      await administer(url, `SELECT 1 FROM "Note" WHERE id = 'free' FOR UPDATE NOWAIT`);
      expect(await stars()).toEqual([0, 0]);
    });

    it('frees the locks while the timed-out work is still going on', async () => {
      await boot({});
      const work = async () => {
        await star('free');
        await administer(url, `UPDATE "Note" SET stars = 7 WHERE id = 'free'`);
      };
      const outcome = await outcomeOf(units.run(work, { timeout: '300ms' }));
      expect([outcome, await stars()]).toEqual(['database.transaction_timeout', [7, 0]]);
    });

    it('is kept by the server when the process is frozen', async () => {
      await boot({});
      const update = `const c = new (require('pg').Client)(process.argv[1]); c.connect()
        .then(() => c.query('UPDATE "Note" SET stars = 7 WHERE id = $1', ['free'])).then(() => c.end())`;
      const work = async () => {
        await star('free');
        execFileSync(process.execPath, ['--input-type=commonjs', '-e', update, url], {
          timeout: 30_000,
        });
      };
      const outcome = await outcomeOf(units.run(work, { timeout: '300ms' }));
      expect([outcome, await stars()]).toEqual(['database.transaction_timeout', [7, 0]]);
    });
  });

  it('ends a unit whose server has gone silent', async () => {
    const proxy = await startProxy(await createPostgresDatabase(server), 5432);
    const app = await createTestApp({
      imports: [testDatabase({ url: proxy.url, queryTimeout: '1h', outbox: { relay: false } })],
    });
    const db = app.resolve(PrismaClient);
    const work = () => db.note.count().then(() => (proxy.silence(), db.note.count()));
    const outcome = await outcomeOf(app.resolve(UnitOfWork).run(work, { timeout: '500ms' }));
    await proxy.restore();
    await eventually(() => db.note.count());
    await app.close().then(proxy.stop);
    expect(outcome).toBe('database.transaction_timeout');
  });
});

describeOnEachDatabase('a unit that has timed out', (newUrl) => {
  let app, db, units;
  beforeAll(async () => {
    app = await createTestApp({ imports: [testDatabase({ url: await newUrl() })] });
    [db, units] = [app.resolve(PrismaClient), app.resolve(UnitOfWork)];
  });
  afterAll(() => app.close());

  const busy = async () => {
    await setTimeout(150);
    // More transactions than Prisma remembers.
    for (let i = 0; i < 110; i++) await units.outside(() => units.run(() => db.note.count()));
  };
  it.each([
    ['in a busy app', busy],
    ['in a busy app, and queries again', () => busy().then(() => db.note.count())],
    ['and catches the error', () => setTimeout(150).then(() => db.note.count().catch(() => {}))],
    [
      'while no timer could run',
      () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 150),
    ],
  ])('%s ends in the timeout error and afterRollback', async (_, then) => {
    const hooks = [];
    const work = async () => {
      units.afterRollback(() => hooks.push('rolled back'));
      await db.note.create({ data: { text: 'late' } });
      await then();
    };
    const outcome = await outcomeOf(units.run(work, { timeout: '100ms' }));
    expect([outcome, hooks]).toEqual(['database.transaction_timeout', ['rolled back']]);
    expect(await db.note.count()).toBe(0);
  });
});
