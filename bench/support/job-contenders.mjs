// Each contender has a store of its own. `add(numbers)` stores jobs, `work(handle)` starts a worker
// with 10 places and resolves to what stops it, and `isEmpty()` says that all are recorded as done.
// `handle(numbers, query)` gets the jobs of one call, and a way to write to the contender's database.
import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { NestFactory } from '@nestjs/core';
import pg from 'pg';
import { Consume, defineQueue, QueueModule, Queues } from '../../dist/libs/queue/src/index.js';
import { SqlModule, SqlPool } from '../../dist/libs/sql/src/index.js';
import { moduleOf, need } from './postgres-app.mjs';

const CONCURRENCY = 10;
const newName = () => `rookery_${randomBytes(6).toString('hex')}`;
const script = (version) =>
  readFileSync(
    new URL(`../../libs/database/prisma/outbox.v${version}.sql`, import.meta.url),
    'utf8',
  );

/** A new database with the table `written`, and a connection to it. */
async function newDatabase(scripts = []) {
  const [admin, name] = [new pg.Client(need('TEST_POSTGRES_URL')), newName()];
  await admin.connect();
  await admin.query(`CREATE DATABASE ${name}`);
  const url = new URL(`/${name}`, process.env.TEST_POSTGRES_URL).href;
  const db = new pg.Client(url);
  await db.connect();
  await db.query([...scripts, 'CREATE TABLE written (n int NOT NULL)'].join('\n'));
  async function drop() {
    await db.end();
    await admin.query(`DROP DATABASE ${name} WITH (FORCE)`);
    await admin.end();
  }
  return { url, db, drop };
}

/** An app with one queue. Without `handle` it only dispatches. */
export async function rookeryApp(url, { handle, batch } = {}) {
  const queue = defineQueue('bench', { concurrency: CONCURRENCY, batch });
  class Handler {
    constructor(pool) {
      this.query = (text, values) => pool.query(text, values);
    }
    run(payload) {
      return handle(batch ? payload.map(({ n }) => n) : [payload.n], this.query);
    }
  }
  const { prototype } = Handler;
  Consume(queue)(prototype, 'run', Object.getOwnPropertyDescriptor(prototype, 'run'));
  Reflect.defineMetadata('design:paramtypes', [SqlPool], Handler);
  const imports = [
    SqlModule.forRoot({ url, migrate: 'ignore', outbox: { relay: Boolean(handle) } }),
    QueueModule.forRoot({ url: 'outbox:', queues: [queue], consume: Boolean(handle) }),
  ];
  const root = moduleOf({ imports, providers: handle ? [Handler] : [] });
  const app = await NestFactory.createApplicationContext(root, { logger: ['error'] });
  const queues = app.get(Queues);
  return {
    add: (numbers, options) =>
      queues.dispatchMany(
        queue,
        numbers.map((n) => ({ n })),
        options,
      ),
    close: () => app.close(),
  };
}

export async function rookery({ batch, version = 2, dispatch } = {}) {
  const { url, db, drop } = await newDatabase([1, 2].slice(0, version).map(script));
  const producer = await rookeryApp(url);
  return {
    url,
    db,
    add: (numbers) => producer.add(numbers, dispatch),
    work: async (handle) => (await rookeryApp(url, { handle, batch })).close,
    isEmpty: async () => (await db.query('SELECT FROM rookery_outbox LIMIT 1')).rowCount === 0,
    close: () => producer.close().then(drop),
  };
}

export async function graphile({ isBatched = false } = {}) {
  const { Logger, makeWorkerUtils, run } = await import('graphile-worker');
  const { url, db, drop } = await newDatabase();
  const common = { connectionString: url, logger: new Logger(() => () => {}) };
  const utils = await makeWorkerUtils(common);
  await utils.migrate();
  const batching = { localQueue: { size: 500 }, completeJobBatchDelay: 0, failJobBatchDelay: 0 };
  return {
    db,
    add: (numbers) => utils.addJobs(numbers.map((n) => ({ identifier: 'bench', payload: { n } }))),
    async work(handle) {
      const runner = await run({
        ...common,
        concurrency: CONCURRENCY,
        maxPoolSize: CONCURRENCY + 2,
        noHandleSignals: true,
        taskList: { bench: async ({ n }, { query }) => void (await handle([n], query)) },
        preset: { worker: isBatched ? batching : {} },
      });
      return () => runner.stop();
    },
    isEmpty: async () =>
      (await db.query('SELECT FROM graphile_worker._private_jobs LIMIT 1')).rowCount === 0,
    close: async () => (await utils.release(), drop()),
  };
}

export async function bullmq() {
  const [{ Queue, Worker }, { Redis }] = await Promise.all([import('bullmq'), import('ioredis')]);
  const connection = new Redis(need('TEST_REDIS_URL'), { maxRetriesPerRequest: null });
  const queue = new Queue(newName(), { connection });
  const opts = { removeOnComplete: true };
  return {
    add: (numbers) => queue.addBulk(numbers.map((n) => ({ name: 'bench', data: { n }, opts }))),
    async work(handle) {
      const worker = new Worker(queue.name, async ({ data }) => void (await handle([data.n])), {
        connection,
        concurrency: CONCURRENCY,
      });
      return () => worker.close();
    },
    isEmpty: async () => (await queue.getJobCountByTypes('waiting', 'active')) === 0,
    async close() {
      await queue.obliterate({ force: true });
      await queue.close();
      connection.disconnect();
    },
  };
}

export const numbers = (length, from = 0) => Array.from({ length }, (_, index) => from + index);
