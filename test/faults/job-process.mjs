// A process of the crash run for jobs. It dispatches and handles them until it is told to stop.
import 'reflect-metadata';
import { setTimeout } from 'node:timers/promises';
import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { UnitOfWork } from 'nestjs-rookery/core';
import { Consume, defineQueue, QueueModule, Queues, Recurring } from 'nestjs-rookery/queue';
import { Locks, SqlModule, TransactionalSql } from 'nestjs-rookery/sql';

const KEYS = 4;
const retries = { attempts: 20, retryDelay: '10ms' };
const entries = defineQueue('entries', retries);
const refreshes = defineQueue('refreshes', retries);
const query = (text, ...values) => app.get(TransactionalSql).query(text, values);

class Handlers {
  async enter({ account, n }, { attempt }) {
    await query('INSERT INTO entries (account, n) VALUES ($1, $2)', account, n);
    if (n % 7 === 0 && attempt === 1) throw new Error('The first attempt fails.');
  }

  async refresh({ account }) {
    const [{ n }] = await query('SELECT n FROM accounts WHERE account = $1', account);
    await query('INSERT INTO refreshes (account, n) VALUES ($1, $2)', account, n);
  }

  async tick({ scheduledAt }) {
    await query('INSERT INTO ticks (tick) VALUES ($1)', scheduledAt.getTime());
  }
}

const decorate = (decorator, method) => decorator(Handlers.prototype, method);
decorate(Consume(entries), 'enter');
decorate(Consume(refreshes), 'refresh');
decorate(Recurring('500ms', { name: 'tick', missed: 'all', ...retries }), 'tick');

class Jobs {}
Module({
  imports: [
    SqlModule.forRoot({ outbox: { lease: '2s', pollInterval: '100ms' }, poolSize: 5 }),
    QueueModule.forRoot({ queues: [entries, refreshes] }),
  ],
  providers: [Handlers],
})(Jobs);

const app = await NestFactory.createApplicationContext(Jobs, { logger: ['error'] });
const [queues, units, locks] = [Queues, UnitOfWork, Locks].map((token) => app.get(token));
let isStopped = false;
process.once('message', () => (isStopped = true));

/** The row's lock makes `n` the order of the commits. */
async function book(account) {
  await query('UPDATE accounts SET n = n + 1 WHERE account = $1', account);
  const [{ n }] = await query('SELECT n FROM accounts WHERE account = $1', account);
  await queues.dispatch(entries, { account, n }, { orderKey: `account ${account}` });
  await queues.dispatch(refreshes, { account }, { uniqueKey: `account ${account}` });
  await queues.dispatch(refreshes, { account }, { uniqueKey: `later ${account}`, delay: '1d' });
}

/** Two holders at once would write the same number. */
async function count() {
  const [{ last }] = await query('SELECT coalesce(max(n), 0) AS last FROM counts');
  await setTimeout(20);
  await query('INSERT INTO counts (n) VALUES ($1)', Number(last) + 1);
}

async function repeat(step) {
  for (let turn = 0; !isStopped; turn++) {
    await step(turn);
    await setTimeout(30);
  }
}

await Promise.all([
  repeat((turn) => units.run(() => book(turn % KEYS), { retries: 5 })),
  repeat(() => locks.run('count', count, { lease: '2s' })),
]);
process.send('stopped');
