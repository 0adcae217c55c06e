import { TypeOrmModule } from '@nestjs/typeorm';
import { drizzle } from 'drizzle-orm/mysql2';
import { datetime, int, mysqlTable } from 'drizzle-orm/mysql-core';
import { Kysely, MysqlDialect } from 'kysely';
import { DataSource, EntitySchema } from 'typeorm';
import { UnitOfWork } from 'nestjs-rookery/core';
import { DatabaseModule } from 'nestjs-rookery/database';
import { SqlModule, SqlPool } from 'nestjs-rookery/sql';
import { createTestApp } from 'nestjs-rookery/testing';
import { inUnitOfWork } from 'nestjs-rookery/typeorm';
import { PrismaClient } from '../../../../../test/fixtures/generated/mariadb/client.js';
import { administerMysql, createMysqlDatabase } from '../../../../../test/support/mysql.js';
import { describeWithServer } from '../../../../../test/support/servers.js';

const VALUES = {
  bigint: '9007199254740993',
  boolean: true,
  decimal: '12',
  double: 0.5,
  json: { a: ["'\\", 1] },
  date: '2031-03-30',
  datetime: new Date('2031-03-30T23:30:00Z'),
  time: '12:30:00',
  blob: Buffer.of(0, 39, 255),
  text: "it's ? 😀 $1",
};

const Sample = new EntitySchema({
  name: 'sample',
  columns: {
    id: { type: 'int', primary: true, generated: true },
    kinds: { type: 'set', enum: ['a', 'b'], nullable: true },
    ...Object.fromEntries(Object.keys(VALUES).map((type) => [type, { type, nullable: true }])),
  },
});

class Seed1700000000000 {
  async up(runner) {
    await runner.query('CREATE TABLE seeded (n int)');
    await runner.query('INSERT INTO seeded VALUES (1)');
    await runner.query('ALTER TABLE seeded ADD m int');
  }
}

const MODULES = {
  SqlModule: (url) => SqlModule.forRoot({ url }),
  DatabaseModule: (url) => DatabaseModule.forRoot({ client: PrismaClient, url }),
};

for (const [name, moduleFor] of Object.entries(MODULES)) {
  describeWithServer('TEST_MARIADB_URL', `ORMs on MariaDB under ${name}`, (server) => {
    const options = { type: 'mariadb', entities: [Sample], timezone: '+02:00' };
    let url, app, db, samples;

    beforeAll(async () => {
      url = await createMysqlDatabase(server);
      const schema = { synchronize: true, migrations: [Seed1700000000000], migrationsRun: true };
      app = await createTestApp({
        imports: [
          moduleFor(url),
          TypeOrmModule.forRootAsync(inUnitOfWork({ ...options, ...schema })),
        ],
      });
      db = app.resolve(DataSource);
      samples = db.getRepository(Sample);
    });
    afterAll(() => app.close());
    beforeEach(() => samples.clear());

    it('let TypeORM synchronize and run its migrations', async () => {
      expect(await administerMysql(url, 'SELECT * FROM seeded')).toEqual([{ n: 1, m: null }]);
      expect((await db.driver.createSchemaBuilder().log()).upQueries).toEqual([]);
    });

    it("write and read each type as TypeORM's own pool does", async () => {
      const own = await new DataSource({ ...options, url }).initialize();
      try {
        for (const source of [own, db]) {
          await source.getRepository(Sample).save({ ...VALUES, kinds: ['a', 'b'] });
        }
        const read = async (source) =>
          JSON.parse(JSON.stringify(await source.getRepository(Sample).find()));
        const [theirs, ours] = await read(own);
        expect(ours).toEqual({ ...theirs, id: 2 });
        expect(await read(db)).toEqual([theirs, ours]);
      } finally {
        await own.destroy();
      }
    });

    it("give TypeORM ids, counts, locks and streams in the caller's unit", async () => {
      const work = async () => {
        const { identifiers } = await samples.insert([{ text: 'a' }, { text: 'b' }]);
        expect(identifiers).toEqual([{ id: 1 }, { id: 2 }]);
        expect((await samples.update({ id: 1 }, { text: 'a' })).affected).toBe(1);
        await samples.findOneOrFail({ where: { id: 2 }, lock: { mode: 'pessimistic_write' } });
        const stream = await samples.createQueryBuilder('s').select('s.text', 'text').stream();
        expect(await stream.toArray()).toEqual([{ text: 'a' }, { text: 'b' }]);
        throw new Error('undo');
      };
      await expect(app.resolve(UnitOfWork).run(work)).rejects.toThrow('undo');
      expect(await samples.count()).toBe(0);
    });

    it("let TypeORM's transaction() truncate after a change, and no unit of the app's", async () => {
      const refill = async () => {
        await samples.insert({ text: 'old' });
        await samples.clear();
        await samples.insert({ text: 'new' });
      };
      await db.transaction(refill);
      await expect(app.resolve(UnitOfWork).run(refill)).rejects.toThrow('was not sent');
      expect(await samples.find()).toMatchObject([{ text: 'new' }]);
    });

    it("give Drizzle and Kysely dates, ids, streams and a transaction's options", async () => {
      const pool = app.resolve(SqlPool);
      const table = mysqlTable('sample', {
        id: int().primaryKey().autoincrement(),
        datetime: datetime(),
      });
      const [orm, builder] = [drizzle(pool), new Kysely({ dialect: new MysqlDialect({ pool }) })];
      const { datetime: at } = VALUES;
      expect(await orm.insert(table).values({ datetime: at }).$returningId()).toEqual([{ id: 1 }]);
      const added = await builder.insertInto('sample').values({ text: 'b' }).executeTakeFirst();
      expect(added.insertId).toBe(2n);

      const streamed = [];
      for await (const row of orm.select().from(table).iterator())
        streamed.push(row.datetime?.getTime());
      for await (const row of builder.selectFrom('sample').select('id').stream())
        streamed.push(row.id);
      expect(streamed).toEqual([at.getTime(), undefined, 1, 2]);

      const readOnly = builder
        .transaction()
        .setAccessMode('read only')
        .setIsolationLevel('serializable');
      await expect(readOnly.execute((it) => it.deleteFrom('sample').execute())).rejects.toThrow(
        'READ ONLY',
      );
    });
  });
}
