import { Inject } from '@nestjs/common';
import pg from 'pg';
import { HealthChecks, UnitOfWork } from 'nestjs-rookery/core';
import * as database from 'nestjs-rookery/database';
import * as sql from 'nestjs-rookery/sql';
import { createTestApp } from 'nestjs-rookery/testing';
import { SqlConnection } from '#sql';
import {
  administer,
  createPostgresDatabase,
  testDatabase,
} from '../../../test/support/database.js';
import { describeWithServer } from '../../../test/support/servers.js';

const { IndependentSql, Seeder, Seeders, SqlModule, SqlPool, TransactionalSql } = sql;
const boom = new Error('boom');
const ignore = () => {};
const boot = (...imports) => createTestApp({ imports });

it('shares its errors and services with nestjs-rookery/database', () => {
  const shared = Object.keys(database).filter((name) => name in sql);
  expect(shared).toEqual(
    expect.arrayContaining(['UniqueViolationError', 'OutboxMonitor', 'Seeder']),
  );
  expect(shared.filter((name) => database[name] !== sql[name])).toEqual([]);
});

it.each([
  [{ url: 'sqlite:shop.db' }, /^SqlModule: .*'url'/],
  [{ replicas: [] }, /^SqlModule: .*'replicas'/],
  [{ outbox: { lease: 5 } }, /^SqlModule: .*'outbox\.lease'/],
])('stops the boot for %j', (options, message) =>
  expect(boot(SqlModule.forRoot(options))).rejects.toThrow(message),
);

it('refuses to be a second default connection', async () => {
  await expect(boot(testDatabase(), SqlModule.forRoot())).rejects.toThrow('Remove SqlModule');
  await expect(boot(SqlModule.forRoot(), SqlModule.forRoot({ poolSize: 2 }))).rejects.toThrow(
    'imported twice',
  );
});

describeWithServer('TEST_POSTGRES_URL', 'SqlModule', (server) => {
  @Seeder()
  class Items {
    constructor(@Inject(SqlPool) private readonly pool) {}

    seed() {
      return this.pool.query("INSERT INTO items VALUES ('seed')");
    }
  }

  let app, units, connection;
  const insert = (id) => ({ text: 'INSERT INTO items VALUES ($1)', values: [id] });
  const ids = async () =>
    (await app.resolve(TransactionalSql).query('SELECT id FROM items ORDER BY id')).map(
      ({ id }) => id,
    );

  beforeAll(async () => {
    const url = await createPostgresDatabase(server);
    await administer(
      url,
      `ALTER DATABASE ${new URL(url).pathname.slice(1)} SET timezone = 'Asia/Tokyo'`,
    );
    await administer(url, 'CREATE TABLE items (id text PRIMARY KEY)');
    app = await createTestApp({
      imports: [SqlModule.forRootAsync({ useFactory: () => ({ poolSize: 2 }) })],
      providers: [Items],
      env: { DATABASE_URL: url },
    });
    [units, connection] = [app.resolve(UnitOfWork), app.resolve(SqlConnection)];
  });
  afterAll(() => app.close());
  afterEach(() => app.resolve(SqlPool).query('DELETE FROM items'));

  it('has a health check, seeders, and SQL in and apart from a unit', async () => {
    const { checks } = await app.resolve(HealthChecks).run();
    expect(checks).toMatchObject([{ name: 'database', healthy: true }]);
    await app.resolve(Seeders).run();
    const run = units.run(async () => {
      await app.resolve(TransactionalSql).query(insert().text, ['lost']);
      await app.resolve(IndependentSql).query(insert().text, ['apart']);
      throw boom;
    });
    await expect(run).rejects.toBe(boom);
    expect(await ids()).toEqual(['apart', 'seed']);
  });

  it("leaves the server's time zone as it is, and still reads its own dates as UTC", async () => {
    const at = new Date('2026-03-01T01:02:03.456Z');
    const [row] = await app
      .resolve(TransactionalSql)
      .query(
        "SELECT current_setting('timezone') AS zone, $1::timestamp AS a, $2::timestamptz AS b",
        [at, at],
      );
    expect(JSON.stringify(row)).toBe(JSON.stringify({ zone: 'Asia/Tokyo', a: at, b: at }));
  });

  it("keeps pg's global parsers to the app's own statements", async () => {
    const text = "SELECT 1 AS count, timestamptz '2026-03-01 01:02:03.456Z' AS at";
    const before = [23, 1184].map((type) => [type, pg.types.getTypeParser(type)]);
    for (const [type] of before) pg.types.setTypeParser(type, () => 'changed');
    const [own, apps] = await Promise.all([
      connection.query({ text }),
      app.resolve(IndependentSql).query(text),
    ]).finally(() => before.forEach(([type, parse]) => pg.types.setTypeParser(type, parse)));
    expect(own.rows).toEqual([{ count: 1, at: new Date('2026-03-01T01:02:03.456Z') }]);
    expect(apps).toEqual([{ count: 'changed', at: 'changed' }]);
  });

  it('does not run the first statement of a transaction whose opening fails', async () => {
    const transaction = await connection.driver.begin({ lane: 'app', isolation: 'NO SUCH LEVEL' });
    await expect(transaction.run((it) => it.query(insert('x')))).rejects.toMatchObject({
      code: '42601',
    });
    await transaction.rollback();
    expect(await ids()).toEqual([]);
  });

  it('writes what a unit has gathered at its commit, without that of a failed savepoint', async () => {
    const writer = { statements: (items) => [insert(items.join())] };
    const gather = (item) => connection.writeAtCommit(writer, item);
    const work = async () => {
      gather('a');
      await units.savepoint(() => (gather('x'), Promise.reject(boom))).catch(ignore);
      await units.savepoint(() => units.savepoint(() => gather('b')));
    };
    await units.run(work);
    const again = units.run(() => connection.query(insert('lost')).then(work));
    await expect(again).rejects.toMatchObject({ code: 'database.unique_violation' });
    await expect(units.run(work)).rejects.toMatchObject({ code: 'database.unique_violation' });
    expect([gather('outside'), await ids()]).toEqual([false, ['a,b']]);
  });

  it("commits or rolls back a transaction apart from the caller's unit", async () => {
    const apart = (id, fails) =>
      connection.transactionApart('relay', async (it) => {
        await it.query(insert(id));
        if (fails) throw boom;
      });
    await expect(units.run(() => apart('a').then(() => apart('x', true)))).rejects.toBe(boom);
    expect(await ids()).toEqual(['a']);
  });
});
