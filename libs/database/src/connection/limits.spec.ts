import { setTimeout } from 'node:timers/promises';
import { Logger } from '@nestjs/common';
import { Environment, UnitOfWork } from 'nestjs-rookery/core';
import { IndependentSql } from 'nestjs-rookery/database';
import { createTestApp, eventually, FakeClock } from 'nestjs-rookery/testing';
import { Runtime } from '#core';
import {
  administer,
  createPostgresDatabase,
  PrismaClient,
  testDatabase,
} from '../../../../test/support/database.js';
import { afterExactly, outcomeOf } from '../../../../test/support/limits.js';
import { describeWithServer } from '../../../../test/support/servers.js';
import { readConnectionOptions } from '../database.settings.js';
import { SingleConnection } from '../../../sql/src/drivers/embedded/single-connection.js';
import { ReplicaSet } from './replica-set.js';

it('has the documented timeouts by default', () => {
  expect(readConnectionOptions('default', {}, Environment.from({}))).toMatchObject({
    connectTimeoutMs: 10_000,
    queryTimeoutMs: 30_000,
    transactionTimeoutMs: 15_000,
  });
});

it.each(['connectTimeout', 'queryTimeout', 'transactionTimeout'])(
  'takes a %s of 24 days, and none that a timer could not hold',
  (key) => {
    const read = (value) =>
      readConnectionOptions('default', { [key]: value }, Environment.from({}));
    expect(read('24d')[`${key}Ms`]).toBe(24 * 86_400_000);
    expect(() => read(`${24 * 86_400_000 + 1}ms`)).toThrow("at most '24d'");
  },
);

it("waits for the embedded database's one connection until its timeout", async () => {
  const connection = new SingleConnection(
    { query: async () => [], revive: async () => {} },
    10_000,
  );
  await connection.begin('app');
  const waiting = afterExactly(10_000, () => connection.alone('app', async () => {}));
  expect(await outcomeOf(waiting)).toBe('database.unavailable');
});

it('gives a replica two seconds to answer its check, and asks again after five', async () => {
  Logger.overrideLogger(false);
  const clock = new FakeClock();
  const replica = { driver: {}, ping: () => new Promise(() => {}), close: async () => {} };
  const replicas = new ReplicaSet([replica], Runtime.standalone({ clock }));
  await afterExactly(2000, () => replicas.watch());
  replica.ping = async () => {};
  await clock.advance('4999ms');
  expect(replicas.pick()).toBeUndefined();
  await clock.advance('1ms');
  await eventually(() => expect(replicas.pick()).toBe(replica));
  await replicas.close();
});

describeWithServer('TEST_POSTGRES_URL', 'the limits of a connection', (server) => {
  let url, app, db, units;

  beforeAll(async () => {
    url = await createPostgresDatabase(server);
    const timeouts = { connectTimeout: '2s', queryTimeout: '2s' };
    app = await createTestApp({ imports: [testDatabase({ url, ...timeouts })] });
    [db, units] = [app.resolve(PrismaClient), app.resolve(UnitOfWork)];
  });
  afterAll(() => app.close());

  it('give ten units a connection each, and let the next wait until its timeout', async () => {
    const releases = [];
    const hold = () =>
      units.run(() => db.note.count().then(() => new Promise((done) => releases.push(done))));
    const holders = Array.from({ length: 10 }, hold);
    await eventually(() => expect(releases).toHaveLength(10));
    expect(await outcomeOf(db.note.count())).toBe('database.unavailable');
    const waiting = outcomeOf(db.note.count());
    expect(await Promise.race([waiting, setTimeout(200, 'waits')])).toBe('waits');
    releases.forEach((release) => release());
    await Promise.all(holders);
    expect(await waiting).toBe('ok');
  });

  it('run four independent statements at once, and let the fifth wait', async () => {
    const sql = app.resolve(IndependentSql);
    const blocked = () =>
      administer(
        url,
        "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'advisory'",
      );
    let statements;
    await units.run(async () => {
      await db.$executeRaw`SELECT pg_advisory_xact_lock(1)`;
      statements = [1, 2, 3, 4, 5].map(() =>
        outcomeOf(sql.query('SELECT pg_advisory_xact_lock(1)')),
      );
      await eventually(async () => expect(await blocked()).toHaveLength(4));
      await setTimeout(100);
      expect(await blocked()).toHaveLength(4);
    });
    expect(await Promise.all(statements)).toEqual(Array(5).fill('ok'));
  });

  it('keep one connection that listens', async () => {
    const listening =
      "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND query LIKE 'LISTEN%'";
    await eventually(async () => expect(await administer(url, listening)).toHaveLength(1));
  });

  it('let a statement or a transaction finish within its timeout, and not beyond', async () => {
    const statement = (seconds) => db.$executeRawUnsafe(`SELECT pg_sleep(${seconds})`);
    const transaction = (ms) =>
      units.run(() => db.note.count().then(() => setTimeout(ms)), { timeout: '2s' });
    const work = [statement(1), statement(3), transaction(1000), transaction(2200)];
    expect(await Promise.all(work.map(outcomeOf))).toEqual([
      'ok',
      'database.unavailable',
      'ok',
      'database.transaction_timeout',
    ]);
  });
});
