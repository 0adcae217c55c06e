import { setTimeout } from 'node:timers/promises';
import { Environment, UnitOfWork } from 'nestjs-rookery/core';
import { IndependentSql } from 'nestjs-rookery/database';
import { createTestApp, eventually } from 'nestjs-rookery/testing';
import {
  administer,
  createPostgresDatabase,
  PrismaClient,
  testDatabase,
} from '../../../../test/support/database.js';
import { describeWithServer } from '../../../../test/support/servers.js';
import { readConnectionOptions } from '../database.options.js';

it('has the documented timeouts by default', () => {
  expect(readConnectionOptions('default', {}, Environment.from({}))).toMatchObject({
    connectTimeoutMs: 10_000,
    queryTimeoutMs: 30_000,
    transactionTimeoutMs: 15_000,
  });
});

describeWithServer('TEST_POSTGRES_URL', 'the limits of a connection', (server) => {
  let url, app, db, units;
  const outcome = (work) =>
    work.then(
      () => 'done',
      (error) => error.code,
    );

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
    expect(await outcome(db.note.count())).toBe('database.unavailable');
    const waiting = outcome(db.note.count());
    expect(await Promise.race([waiting, setTimeout(200, 'waits')])).toBe('waits');
    releases.forEach((release) => release());
    await Promise.all(holders);
    expect(await waiting).toBe('done');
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
      statements = [1, 2, 3, 4, 5].map(() => outcome(sql.query('SELECT pg_advisory_xact_lock(1)')));
      await eventually(async () => expect(await blocked()).toHaveLength(4));
      await setTimeout(100);
      expect(await blocked()).toHaveLength(4);
    });
    expect(await Promise.all(statements)).toEqual(Array(5).fill('done'));
  });

  it('let a statement or a transaction finish within its timeout, and not beyond', async () => {
    const statement = (seconds) => db.$executeRawUnsafe(`SELECT pg_sleep(${seconds})`);
    const transaction = (ms) =>
      units.run(() => db.note.count().then(() => setTimeout(ms)), { timeout: '2s' });
    const work = [statement(1), statement(3), transaction(1000), transaction(2200)];
    expect(await Promise.all(work.map(outcome))).toEqual([
      'done',
      'database.unavailable',
      'done',
      'database.transaction_timeout',
    ]);
  });
});
