// Needs TEST_MARIADB_URL. A unit of three statements, beside the same ORM's own transaction on a
// pool of the same size.
import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { NestFactory } from '@nestjs/core';
import { TypeOrmModule } from '@nestjs/typeorm';
import { createPool } from 'mysql2/promise';
import { DataSource, EntitySchema } from 'typeorm';
import { UnitOfWork } from '../../dist/libs/core/src/index.js';
import { SqlModule, SqlPool } from '../../dist/libs/sql/src/index.js';
import { inUnitOfWork } from '../../dist/libs/typeorm/src/index.js';
import { compare } from '../harness.mjs';
import { moduleOf, need } from '../support/postgres-app.mjs';

const CONCURRENCY = 10;
const ROWS = 1000;

const server = need('TEST_MARIADB_URL');
const database = `rookery_${randomBytes(6).toString('hex')}`;
const url = new URL(`/${database}`, server).href;
const admin = createPool(server);
await admin.query(`CREATE DATABASE ${database}`);
const theirs = createPool({ uri: url, connectionLimit: CONCURRENCY });
await theirs.query('CREATE TABLE counters (id int PRIMARY KEY, value int)');
await theirs.query('INSERT INTO counters VALUES ?', [
  Array.from({ length: ROWS }, (_, id) => [id, 0]),
]);

const Counter = new EntitySchema({
  name: 'counters',
  columns: { id: { type: 'int', primary: true }, value: { type: 'int' } },
});
const options = { type: 'mariadb', entities: [Counter] };
const imports = [SqlModule.forRoot({ url }), TypeOrmModule.forRootAsync(inUnitOfWork(options))];
const app = await NestFactory.createApplicationContext(moduleOf({ imports }), {
  logger: ['error'],
});
const units = app.get(UnitOfWork);
const typeorm = await new DataSource({ ...options, url, poolSize: CONCURRENCY }).initialize();

async function plainTransaction(work) {
  const connection = await theirs.getConnection();
  try {
    await connection.beginTransaction();
    const result = await work(connection);
    await connection.commit();
    return result;
  } finally {
    connection.release();
  }
}

/** Each reads a row, changes it, and reads it again. */
const ORMS = {
  TypeORM: {
    ambient: app.get(DataSource).manager,
    transaction: (work) => typeorm.transaction(work),
    read: (on, id) => on.findOneBy(Counter, { id }),
    write: (on, id, value) => on.update(Counter, { id }, { value }),
  },
  mysql2: {
    ambient: app.get(SqlPool),
    transaction: plainTransaction,
    read: async (on, id) => (await on.query('SELECT value FROM counters WHERE id = ?', [id]))[0][0],
    write: (on, id, value) => on.query('UPDATE counters SET value = ? WHERE id = ?', [value, id]),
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
  await compare(`A unit of three statements with ${name} on MariaDB, ${CONCURRENCY} at once`, {
    contenders: {
      Rookery: () => units.run(() => work(ambient)),
      [own]: async () => transaction(work),
    },
    check: (added) => assert.equal(added, 1),
    targets: { [own]: 0.9 },
    concurrency: CONCURRENCY,
    batch: 5,
    rounds: 41,
    roundMs: 250,
    isSlow: true,
  });
}

await Promise.all([theirs.end(), typeorm.destroy(), app.close()]);
await admin.query(`DROP DATABASE ${database}`);
await admin.end();
