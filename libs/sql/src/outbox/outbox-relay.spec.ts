import { setTimeout } from 'node:timers/promises';
import { Outbox, UnitOfWork } from 'nestjs-rookery/core';
import { OutboxMonitor } from 'nestjs-rookery/database';
import { createTestApp, eventually, FakeClock } from 'nestjs-rookery/testing';
import {
  administer,
  createPostgresDatabase,
  PrismaClient,
  testDatabase,
} from '../../../../test/support/database.js';
import { describeWithServer } from '../../../../test/support/servers.js';
import { startProxy } from '../../../../test/support/tcp-proxy.js';

describeWithServer('TEST_POSTGRES_URL', 'several relays', (server) => {
  let url;
  const apps = [];
  const boot = async (outbox, options = {}) => {
    const app = await createTestApp({ imports: [testDatabase({ url, outbox, ...options })] });
    apps.push(app);
    return Object.assign(app, { outbox: app.resolve(Outbox), db: app.resolve(PrismaClient) });
  };
  const isEmpty = (app) =>
    eventually(async () => expect(await app.db.rookeryOutbox.count()).toBe(0), '40s');

  beforeEach(async () => (url = await createPostgresDatabase(server)));
  afterEach(() => Promise.all(apps.splice(0).map((app) => app.close())));

  it('share the rows without claiming one twice', async () => {
    const relays = [await boot(), await boot(), await boot()];
    const seen = [];
    relays.forEach(({ outbox }, relay) =>
      outbox.handle('shared', async ({ payload }) => {
        seen.push({ relay, payload });
        await setTimeout(5);
      }),
    );
    await relays[0].resolve(UnitOfWork).run(async () => {
      for (let payload = 0; payload < 300; payload++) {
        await relays[0].outbox.add({ topic: 'shared', payload });
      }
    });
    await isEmpty(relays[0]);
    expect([seen.length, new Set(seen.map(({ payload }) => payload)).size]).toEqual([300, 300]);
    expect(new Set(seen.map(({ relay }) => relay)).size).toBeGreaterThan(1);
  });

  it('wake at a commit, in this process and in another, without a poll', async () => {
    const worker = await boot({ pollInterval: '1h' });
    const web = await boot({ relay: false });
    const seen = [];
    web.outbox.handle('wake', async () => seen.push('the web process has no relay'));
    worker.outbox.handle('wake', async ({ payload }) => seen.push(payload));
    for (const [payload, app] of [web, worker, web].entries()) {
      await app.outbox.add({ topic: 'wake', payload });
      await isEmpty(app);
    }
    expect(seen).toEqual([0, 1, 2]);
  });

  it('renew the lease of a slow handler', async () => {
    const attempts = [];
    for (const { outbox } of [await boot({ lease: '1500ms' }), await boot({ lease: '1500ms' })]) {
      outbox.handle('slow', ({ attempt }) => attempts.push(attempt) && setTimeout(2500));
    }
    await apps[0].outbox.add({ topic: 'slow', payload: 1 });
    await isEmpty(apps[0]);
    expect(attempts).toEqual([1]);
  });

  it('do not disturb a serializable handler by renewing a lease that is still fresh', async () => {
    const clock = new FakeClock();
    const database = testDatabase({ url, isolation: 'Serializable', outbox: { lease: '300ms' } });
    const app = await createTestApp({ imports: [database], clock });
    apps.push(app);
    const [db, outbox] = [app.resolve(PrismaClient), app.resolve(Outbox)];
    outbox.handle(
      'strict',
      async () => {
        await db.note.create({ data: { text: 'once' } });
        await setTimeout(300);
      },
      { attempts: 1 },
    );
    await outbox.add({ topic: 'strict', payload: 1 });
    await eventually(async () =>
      expect(await app.resolve(OutboxMonitor).counts()).toMatchObject({ active: 0 }),
    );
    expect([await db.note.count(), app.logs]).toEqual([1, []]);
  });

  it('take over from one that lost its database, which recovers afterwards', async () => {
    const proxy = await startProxy(url, 5432);
    const cutOff = await boot({ lease: '600ms' }, { url: proxy.url });
    const seen = [];
    cutOff.outbox.handle('takeover', async ({ payload }) => {
      await cutOff.db.note.create({ data: { text: `${payload} by the first` } });
      if (seen.push(payload) === 1) await proxy.stop();
    });
    await cutOff.outbox.add({ topic: 'takeover', payload: 'a' });
    await eventually(() => expect(seen).toEqual(['a']));
    const other = await boot();
    other.outbox.handle('takeover', ({ payload }) =>
      other.db.note.create({ data: { text: `${payload} by the second` } }),
    );
    await isEmpty(other);
    await other.close();

    await proxy.restore();
    await cutOff.outbox.add({ topic: 'takeover', payload: 'b' });
    await isEmpty(cutOff);
    expect(await administer(url, 'SELECT text FROM "Note" ORDER BY text')).toEqual([
      { text: 'a by the second' },
      { text: 'b by the first' },
    ]);
    await cutOff.close();
    await proxy.stop();
  });

  it('let a running handler finish and acknowledge when the app closes', async () => {
    const app = await boot();
    let release;
    app.outbox.handle(
      'closing',
      async () => {
        await new Promise((resolve) => (release = resolve));
        await app.db.note.create({ data: { text: 'finished' } });
      },
      { concurrency: 1 },
    );
    await app.outbox.add({ topic: 'closing', payload: 1 });
    await app.outbox.add({ topic: 'closing', payload: 2 });
    await eventually(() => expect(release).toBeDefined());
    expect(await app.resolve(OutboxMonitor).counts()).toMatchObject({ active: 2 });

    const closed = app.close();
    await eventually(() => expect(app.nest.getHttpServer().listening).toBe(false));
    release();
    await closed;
    expect(await administer(url, 'SELECT text FROM "Note"')).toEqual([{ text: 'finished' }]);
    expect(await administer(url, 'SELECT payload, attempts FROM rookery_outbox')).toEqual([
      { payload: '2', attempts: 0 },
    ]);
  });

  it('prune dead letters in an app that has no handler left', async () => {
    await (await boot()).close();
    await administer(
      url,
      `INSERT INTO rookery_outbox (id, version, topic, payload, context, created_at, dead_at)
       VALUES ('old', 1, 'gone', '1', '{}', '2020-01-01', '2020-01-01')`,
    );
    const app = await boot();
    await eventually(async () => expect(await app.db.rookeryOutbox.count()).toBe(0));
  });

  it('name the fix when the table is missing, and boot all the same', async () => {
    const app = await boot({}, { migrate: 'ignore' });
    app.outbox.handle('none', async () => {});
    await expect(app.outbox.add({ topic: 'none', payload: 1 })).rejects.toThrow(
      /no outbox.*outbox\.v2\.prisma/,
    );
    expect(app.logs).toEqual([]);
  });
});
