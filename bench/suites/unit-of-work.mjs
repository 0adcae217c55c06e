// Needs TEST_POSTGRES_URL. A unit of three statements, beside the same ORM's own transaction on a
// pool of the same size.
import assert from 'node:assert/strict';
import { TypeOrmModule } from '@nestjs/typeorm';
import { PrismaPg } from '@prisma/adapter-pg';
import { eq } from 'drizzle-orm';
import { drizzle } from 'drizzle-orm/node-postgres';
import { integer, pgTable } from 'drizzle-orm/pg-core';
import { Kysely, PostgresDialect } from 'kysely';
import pg from 'pg';
import { DataSource, EntitySchema } from 'typeorm';
import { PrismaClient } from '../../dist/apps/shop/src/database.js';
import { UnitOfWork } from '../../dist/libs/core/src/index.js';
import { SqlPool } from '../../dist/libs/sql/src/index.js';
import { inUnitOfWork } from '../../dist/libs/typeorm/src/index.js';
import { compare } from '../harness.mjs';
import { postgresApp } from '../support/postgres-app.mjs';

const CONCURRENCY = 10;
const ROWS = 1000;

const Counter = new EntitySchema({
  name: 'counters',
  columns: { id: { type: 'int', primary: true }, value: { type: 'int' } },
});
const counters = pgTable('counters', { id: integer().primaryKey(), value: integer() });

const imports = [TypeOrmModule.forRootAsync(inUnitOfWork({ entities: [Counter] }))];
const { app, url, db, close } = await postgresApp({ imports });
const [units, ours] = [app.get(UnitOfWork), app.get(SqlPool)];
await ours.query(`CREATE TABLE counters (id int PRIMARY KEY, value int);
  INSERT INTO counters SELECT id, 0 FROM generate_series(0, ${ROWS}) AS id; ANALYZE counters`);

const theirs = new pg.Pool({ connectionString: url, max: CONCURRENCY });
const prisma = new PrismaClient({
  adapter: new PrismaPg({ connectionString: url, max: CONCURRENCY }),
});
const typeorm = new DataSource({
  type: 'postgres',
  url,
  poolSize: CONCURRENCY,
  entities: [Counter],
});
await typeorm.initialize();
const kyselyOn = (pool) => new Kysely({ dialect: new PostgresDialect({ pool }) });
const kysely = kyselyOn(theirs);
const drizzled = drizzle(theirs);

async function plainTransaction(work) {
  const client = await theirs.connect();
  try {
    await client.query('BEGIN');
    const result = await work(client);
    await client.query('COMMIT');
    return result;
  } finally {
    client.release();
  }
}

/** Each reads a row, changes it, and reads it again. */
const ORMS = {
  Prisma: {
    ambient: db,
    transaction: (work) => prisma.$transaction(work),
    read: async (on, id) => (await on.$queryRaw`SELECT value FROM counters WHERE id = ${id}`)[0],
    write: (on, id, value) => on.$executeRaw`UPDATE counters SET value = ${value} WHERE id = ${id}`,
  },
  TypeORM: {
    ambient: app.get(DataSource).manager,
    transaction: (work) => typeorm.transaction(work),
    read: (on, id) => on.findOneBy(Counter, { id }),
    write: (on, id, value) => on.update(Counter, { id }, { value }),
  },
  Drizzle: {
    ambient: drizzle(ours),
    transaction: (work) => drizzled.transaction(work),
    read: async (on, id) => (await on.select().from(counters).where(eq(counters.id, id)))[0],
    write: (on, id, value) => on.update(counters).set({ value }).where(eq(counters.id, id)),
  },
  Kysely: {
    ambient: kyselyOn(ours),
    transaction: (work) => kysely.transaction().execute(work),
    read: (on, id) => on.selectFrom('counters').selectAll().where('id', '=', id).executeTakeFirst(),
    write: (on, id, value) =>
      on.updateTable('counters').set({ value }).where('id', '=', id).execute(),
  },
  pg: {
    ambient: ours,
    transaction: plainTransaction,
    read: async (on, id) =>
      (await on.query('SELECT value FROM counters WHERE id = $1', [id])).rows[0],
    write: (on, id, value) => on.query('UPDATE counters SET value = $2 WHERE id = $1', [id, value]),
  },
};

let calls = 0;
for (const [name, { ambient, transaction, read, write }] of Object.entries(ORMS)) {
  const work = async (on) => {
    const id = calls++ % ROWS;
    const { value } = await read(on, id);
    await write(on, id, value + 1);
    return (await read(on, id)).value - value;
  };
  const own = `${name}'s own transaction`;
  await compare(`A unit of three statements with ${name}, ${CONCURRENCY} at once`, {
    contenders: {
      Rookery: () => units.run(() => work(ambient)),
      [own]: async () => transaction(work),
    },
    check: (added) => assert.equal(added, 1),
    targets: { [own]: 0.9 },
    concurrency: CONCURRENCY,
    batch: 5,
    isSlow: true,
    rounds: 41,
    roundMs: 250,
  });
}

await Promise.all([theirs.end(), prisma.$disconnect(), typeorm.destroy()]);
await close();
