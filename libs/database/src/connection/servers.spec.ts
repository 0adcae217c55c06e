import { HealthChecks, RequestContext, UnitOfWork } from 'nestjs-rookery/core';
import { migrateDatabase, TransactionalSql } from 'nestjs-rookery/database';
import { createTestApp, eventually, FakeClock } from 'nestjs-rookery/testing';
import {
  administer,
  createPostgresDatabase,
  migrations,
  PrismaClient,
  testDatabase,
} from '../../../../test/support/database.js';
import { describeWithServer } from '../../../../test/support/servers.js';
import { startProxy } from '../../../../test/support/tcp-proxy.js';

describeWithServer('TEST_POSTGRES_URL', 'a PostgreSQL connection', (server) => {
  let url, proxy, app, db, units;
  const add = (text) => db.note.create({ data: { id: text, text } });
  const stored = async () =>
    (await administer(url, 'SELECT text FROM "Note" ORDER BY 1')).map((row) => row.text);
  const boot = async (options) => {
    url = await createPostgresDatabase(server);
    proxy = await startProxy(url, 5432);
    app = await createTestApp({ imports: [testDatabase({ url: proxy.url, ...options })] });
    [db, units] = [app.resolve(PrismaClient), app.resolve(UnitOfWork)];
  };
  afterEach(async () => {
    await app.close();
    await proxy.stop();
  });

  it.each(['stop', 'silence'])(
    'fails in time when the server does %s, and recovers',
    async (fault) => {
      await boot({ queryTimeout: '1s', connectTimeout: '1s' });
      await add('before');
      await proxy[fault]();
      await expect(add('during')).rejects.toMatchObject({
        code: 'database.unavailable',
        kind: 'unavailable',
      });
      await expect(units.run(() => add('during'))).rejects.toMatchObject({
        code: 'database.unavailable',
      });
      expect((await app.resolve(HealthChecks).run('300ms')).healthy).toBe(false);
      await proxy.restore();
      await eventually(() => units.run(() => add('later')));
      expect(await stored()).toEqual(['before', 'later']);
    },
  );

  it('takes a wrong number of values for a mistake, and not for an outage', async () => {
    await boot();
    await expect(db.$queryRawUnsafe('SELECT $1::int', 1, 2)).rejects.toMatchObject({
      code: 'P2010',
      message: expect.stringContaining('supplies 2 parameters'),
    });
  });

  it('never reuses a connection whose transaction was left open by a timeout', async () => {
    await boot({ queryTimeout: '1s', poolSize: 1 });
    const slow = units.run(() => add('lost').then(() => db.$executeRaw`SELECT pg_sleep(2.5)`));
    await expect(slow).rejects.toMatchObject({ code: 'database.unavailable' });
    await add('acknowledged');
    expect(await stored()).toEqual(['acknowledged']);
  });

  it('runs neither kind of hook when a commit is not confirmed', async () => {
    await boot({});
    const hooks = [];
    const work = units.run(async () => {
      units.afterCommit(() => hooks.push('commit'));
      units.afterRollback(() => hooks.push('rollback'));
      await add('x');
      proxy.cut();
    });
    await expect(work).rejects.toMatchObject({ code: 'core.commit_uncertain' });
    expect(hooks).toEqual([]);
  });

  it('retries serialization failures when asked to', async () => {
    await boot({ isolation: 'Serializable' });
    await add('n');
    const race = (options) => {
      let arrived = 0;
      const increment = async () => {
        const { stars } = await db.note.findUniqueOrThrow({ where: { id: 'n' } });
        arrived++;
        await eventually(() => expect(arrived).toBeGreaterThan(1));
        await db.note.update({ where: { id: 'n' }, data: { stars: stars + 1 } });
      };
      return Promise.allSettled([units.run(increment, options), units.run(increment, options)]);
    };
    expect((await race()).map(({ reason }) => reason?.code).sort()).toEqual([
      'database.transaction_conflict',
      undefined,
    ]);
    await race({ retries: 3 });
    expect(await db.note.findMany()).toMatchObject([{ stars: 3 }]);
  });

  it('retries a deadlock when asked to', async () => {
    await boot({});
    await db.$transaction([add('a'), add('b')]);
    let attempts = 0;
    const star = (id) => db.$executeRaw`UPDATE "Note" SET stars = stars + 1 WHERE id = ${id}`;
    const both = (first, second) =>
      units.run(
        async () => {
          await star(first);
          attempts++;
          await eventually(() => expect(attempts).toBeGreaterThan(1));
          await star(second);
        },
        { retries: 3 },
      );
    await Promise.all([both('a', 'b'), both('b', 'a')]);
    expect([attempts, await db.note.findMany()]).toMatchObject([3, [{ stars: 2 }, { stars: 2 }]]);
  });
});

describeWithServer('TEST_POSTGRES_URL', 'read replicas', (server) => {
  const clock = new FakeClock();
  let app, db, proxies;
  // Each database holds one note with its own name, so a read shows where it went.
  const source = async () => (await db.note.findFirstOrThrow()).text;
  const sources = async () =>
    [await source(), await source(), await source(), await source()].sort();
  const inRequest = (work) => app.resolve(RequestContext).run({}, work);

  beforeAll(async () => {
    const urls = [];
    for (const name of ['writer', 'one', 'two']) {
      const url = await createPostgresDatabase(server);
      await migrateDatabase({ url, migrations });
      await administer(url, `INSERT INTO "Note" (id, text) VALUES ('n', '${name}')`);
      urls.push(url);
    }
    proxies = await Promise.all(urls.slice(1).map((url) => startProxy(url, 5432)));
    app = await createTestApp({
      imports: [testDatabase({ url: urls[0], replicas: proxies.map(({ url }) => url) })],
      clock,
    });
    db = app.resolve(PrismaClient);
  });
  afterAll(async () => {
    await app.close();
    await Promise.all(proxies.map((proxy) => proxy.stop()));
  });

  it('serve reads in turn, but not in a transaction', async () => {
    expect(await sources()).toEqual(['one', 'one', 'two', 'two']);
    expect(await app.resolve(UnitOfWork).run(source)).toBe('writer');
  });

  it('do not serve the reads that follow a write in the same request', async () => {
    const writeThenRead = () =>
      db.note.update({ where: { id: 'n' }, data: { stars: 1 } }).then(source);
    expect(await inRequest(writeThenRead)).toBe('writer');
    const sql = app.resolve(TransactionalSql);
    expect(await inRequest(() => sql.query('UPDATE "Note" SET stars = 2').then(source))).toBe(
      'writer',
    );
    expect(await inRequest(source)).not.toBe('writer');
    expect(await writeThenRead()).toBe('writer');
    await clock.advance('4999ms');
    expect(await source()).toBe('writer');
    await clock.advance('1ms');
    expect(await source()).not.toBe('writer');
  });

  it('give way to each other and to the writer while down, and come back', async () => {
    await proxies[0].stop();
    await sources();
    expect(await sources()).toEqual(['two', 'two', 'two', 'two']);
    await proxies[1].stop();
    expect(await sources()).toEqual(['writer', 'writer', 'writer', 'writer']);
    const { healthy, checks } = await app.resolve(HealthChecks).run();
    expect([healthy, ...checks.map((check) => check.healthy)]).toEqual([true, true, false, false]);

    await Promise.all(proxies.map((proxy) => proxy.restore()));
    await eventually(async () => {
      await clock.advance('5s');
      expect(await sources()).toEqual(['one', 'one', 'two', 'two']);
    });
  });
});
