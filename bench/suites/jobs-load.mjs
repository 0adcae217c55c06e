// Needs TEST_POSTGRES_URL. Jobs that make no query, 10 at once in each process, under four loads.
// JOBS_ONLY picks the loads whose titles have that text. CHURN_SECONDS is how long the last one
// runs (default 20; 600 for ten minutes), and BACKLOG the rows of the first (default 1,000,000).
import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import pg from 'pg';
import { median, report } from '../harness.mjs';
import { numbers, rookery } from '../support/job-contenders.mjs';

const BACKLOG = Number(process.env.BACKLOG ?? 1_000_000);
const CHURN_MS = Number(process.env.CHURN_SECONDS ?? 20) * 1000;
const JOBS = 40_000;

const rate = (name, jobs, ms) => ({ name, value: Math.round((jobs * 1000) / ms), unit: 'jobs/s' });
const count = (value) => value.toLocaleString('en');

async function load(title, measure) {
  if (title.includes(process.env.JOBS_ONLY ?? '')) report(title, await measure());
}

async function withQueue(waiting, work) {
  const queue = await rookery();
  try {
    for (let from = 0; from < waiting; from += 20_000) {
      await queue.add(numbers(Math.min(20_000, waiting - from), from));
    }
    await queue.db.query('ANALYZE');
    return await work(queue);
  } finally {
    await queue.close();
  }
}

/** Milliseconds from the first call of a new worker's handler to the last of `jobs`. */
async function timeOf(queue, jobs) {
  let [calls, start, done] = [0];
  const finished = new Promise((resolve) => (done = resolve));
  const stop = await queue.work(() => {
    start ??= performance.now();
    if (++calls === jobs) done(performance.now() - start);
  });
  return finished.finally(stop);
}

await load('Jobs from a backlog', async () => {
  const rows = [];
  for (const waiting of [JOBS, JOBS, BACKLOG]) {
    const ms = await withQueue(waiting, (queue) => timeOf(queue, JOBS));
    rows.push(rate(`${count(waiting)} waiting`, JOBS, ms));
  }
  // The first was the warm-up.
  return rows.slice(1);
});

await load('Jobs in worker processes', async () => {
  const rows = [];
  for (const processes of [1, 4]) {
    await withQueue(JOBS, async (queue) => {
      const script = new URL('../support/job-worker.mjs', import.meta.url);
      const workers = numbers(processes).map(() => fork(script, [queue.url]));
      const answers = () => Promise.all(workers.map(async (it) => (await once(it, 'message'))[0]));
      const ask = () => (workers.forEach((worker) => worker.send('go')), answers());
      await answers();
      const start = performance.now();
      const early = await ask();
      while (!(await queue.isEmpty())) await setTimeout(20);
      const ms = performance.now() - start;
      const shares = (await ask()).map((list, index) => [...early[index], ...list]);
      await Promise.all(workers.map((worker) => (worker.disconnect(), once(worker, 'exit'))));
      assert.deepEqual([shares.flat().length, new Set(shares.flat()).size], [JOBS, JOBS]);
      const least = Math.round((100 * Math.min(...shares.map(({ length }) => length))) / JOBS);
      rows.push(
        rate(processes === 1 ? '1 process' : `${processes}, each with ${least}% or more`, JOBS, ms),
      );
    });
  }
  return rows;
});

await load('Jobs of 100 order keys, beside a key that is blocked', async () => {
  const rows = [];
  const jobs = 5000;
  for (const blocked of [0, 0, 100_000]) {
    const orderKey = ({ n }) => (n < 0 ? 'blocked' : `${n % 100}`);
    const queue = await rookery({
      dispatch: { orderKey, delay: ({ n }) => (n < 0 ? '1h' : '0s') },
    });
    await queue.add(numbers(blocked, -blocked));
    await queue.add(numbers(jobs));
    const unplaced = 'SELECT FROM rookery_outbox WHERE stage = 1 LIMIT 1';
    while ((await queue.db.query(unplaced)).rowCount > 0) await setTimeout(100);
    await queue.db.query('ANALYZE');
    rows.push(rate(`${count(blocked)} blocked`, jobs, await timeOf(queue, jobs)));
    await queue.close();
  }
  return rows.slice(1);
});

// Jobs are added as fast as they are handled, with up to 5,000 waiting. No row can be vacuumed.
await load('Jobs in churn under an old transaction', () =>
  withQueue(0, async (queue) => {
    const old = new pg.Client(queue.url);
    await old.connect();
    await old.query('BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT txid_current()');
    let [added, handled, sum, onCall] = [0, 0, 0];
    const stop = await queue.work(([n]) => void (handled++, (sum += n), onCall?.()));
    const rows = [];
    for (let part = 0; part < 5; part++) {
      const [start, before] = [performance.now(), handled];
      while (performance.now() - start < CHURN_MS / 5) {
        if (added - handled > 4500) await setTimeout(2);
        else await queue.add(numbers(500, (added += 500) - 500));
      }
      const name = `until ${Math.round(((part + 1) * CHURN_MS) / 5000)} s, ${count(handled)} done`;
      rows.push(rate(name, handled - before, performance.now() - start));
    }
    while (handled < added) await setTimeout(10);
    const delays = [];
    while (delays.length < 50) {
      await setTimeout(20);
      const [start, called] = [performance.now(), new Promise((resolve) => (onCall = resolve))];
      await Promise.all([queue.add([added++]), called]);
      delays.push(performance.now() - start);
    }
    await stop();
    await old.end();
    assert.deepEqual([handled, sum], [added, (added * (added - 1)) / 2]);
    return [
      ...rows,
      {
        name: 'then, from dispatch to handler',
        value: Number(median(delays).toFixed(1)),
        unit: 'ms',
      },
    ];
  }),
);
