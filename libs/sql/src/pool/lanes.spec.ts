import { setTimeout } from 'node:timers/promises';
import { HealthChecks, Outbox, RequestContext, UnitOfWork } from 'nestjs-rookery/core';
import { IndependentSql, OutboxMonitor } from 'nestjs-rookery/database';
import { createTestApp, eventually } from 'nestjs-rookery/testing';
import {
  administer,
  createPostgresDatabase,
  describeOnEachDatabase,
  PrismaClient,
  testDatabase,
} from '../../../../test/support/database.js';
import { describeWithServer } from '../../../../test/support/servers.js';

let app, db, units, outbox, gate, open, holders;

async function boot(url, options) {
  app = await createTestApp({ imports: [testDatabase({ url, connectTimeout: '1s', ...options })] });
  [db, units, outbox] = [PrismaClient, UnitOfWork, Outbox].map((token) => app.resolve(token));
  [gate, holders] = [new Promise((resolve) => (open = resolve)), 0];
}
const hold = () => db.note.count().then(() => (holders++, gate));
const isHealthy = async () => (await app.resolve(HealthChecks).run()).healthy;
const drained = () =>
  eventually(async () =>
    expect(await app.resolve(OutboxMonitor).counts()).toEqual({ active: 0, delayed: 0, dead: 0 }),
  );

afterEach(() => (open(), app.close()));

describeWithServer('TEST_POSTGRES_URL', 'the pool', (server) => {
  it('keeps connections from jobs for requests, and a job waits for its turn at no cost', async () => {
    await boot(await createPostgresDatabase(server));
    outbox.handle('slow', hold, { concurrency: 12, attempts: 1 });
    for (let payload = 0; payload < 12; payload++) await outbox.add({ topic: 'slow', payload });
    await eventually(() => expect(holders).toBe(8));
    await setTimeout(1200);
    expect([holders, await units.run(() => db.note.count()), await isHealthy()]).toEqual([
      8,
      0,
      true,
    ]);
    open();
    await drained();
    expect(holders).toBe(12);
  });

  it('keeps them from the work that jobs do apart from their units too', async () => {
    await boot(await createPostgresDatabase(server), { poolSize: 3 });
    const twice = () => db.note.count().then(() => units.outside(() => units.run(hold)));
    outbox.handle('twice', twice, { attempts: 1 });
    for (const payload of [1, 2]) await outbox.add({ topic: 'twice', payload });
    await eventually(() => expect(holders).toBe(2));
    expect(await db.note.count()).toBe(0);
    open();
    await drained();
  });

  it.each([
    ['outside()', (work) => units.outside(work)],
    ['a new context', (work) => app.resolve(RequestContext).run({}, work)],
  ])('serves work in %s while the units that wait for it fill the pool', async (_, apart) => {
    await boot(await createPostgresDatabase(server), { poolSize: 3, connectTimeout: '10s' });
    const add = (text) => db.note.create({ data: { text } });
    const nested = () => units.run(() => add('apart').then(() => apart(async () => add('nested'))));
    const all = [1, 2, 3].map(() => units.run(() => hold().then(() => apart(nested))));
    await eventually(() => expect(holders).toBe(3));
    open();
    await Promise.all(all);
    expect(await db.note.count()).toBe(6);
  });

  it("does not let Prisma join a lookup made apart from a unit to a request's that waits", async () => {
    await boot(await createPostgresDatabase(server), { poolSize: 1 });
    const find = () => db.note.findUnique({ where: { id: 'none' } });
    const request = gate.then(find);
    const unit = units.run(() => hold().then(() => units.outside(find)));
    await eventually(() => expect(holders).toBe(1));
    open();
    expect(await Promise.all([request, unit])).toEqual([null, null]);
  });

  it('delivers messages and answers the health check while independent statements hang', async () => {
    const url = await createPostgresDatabase(server);
    await boot(url, { poolSize: 2 });
    let calls = 0;
    outbox.handle('ping', async () => calls++);
    const locker = units.run(() => db.$executeRaw`SELECT pg_advisory_xact_lock(1)`.then(hold));
    await eventually(() => expect(holders).toBe(1));
    const sql = app.resolve(IndependentSql);
    const hung = [1, 2, 3, 4].map(() => sql.query('SELECT pg_advisory_xact_lock(1)'));
    await outbox.add({ topic: 'ping', payload: 1 });
    await eventually(async () => expect(await administer(url, 'TABLE rookery_outbox')).toEqual([]));
    expect([calls, await isHealthy()]).toEqual([1, true]);
    open();
    await Promise.all([locker, ...hung]);
  });
});

describeOnEachDatabase('a busy pool', (newUrl) => {
  it.each([true, false])(
    'is healthy, and does not repeat a job that needs no database (transactional: %s)',
    async (transactional) => {
      await boot(await newUrl(), { poolSize: 1 });
      let [calls, finish] = [0, undefined];
      const handler = () => (calls++, new Promise((resolve) => (finish = resolve)));
      outbox.handle('call', handler, { transactional, attempts: 1 });
      await outbox.add({ topic: 'call', payload: 1 });
      await eventually(() => expect(calls).toBe(1));
      const request = units.run(hold);
      await eventually(() => expect(holders).toBe(1));
      finish();
      await setTimeout(1200);
      expect(await isHealthy()).toBe(true);
      open();
      await request.then(drained);
      expect([calls, app.logs]).toEqual([1, []]);
    },
  );
});
