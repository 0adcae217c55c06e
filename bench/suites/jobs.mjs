// Needs TEST_POSTGRES_URL and TEST_REDIS_URL. Each contender drains a backlog with 10 handlers at
// once. The time runs from the first call until the last job is recorded as done.
// JOBS_ROUNDS sets the rounds, and JOBS_ONLY picks the tables whose titles have that text.
import assert from 'node:assert/strict';
import { setTimeout } from 'node:timers/promises';
import { median, ratioOf, report } from '../harness.mjs';
import { bullmq, graphile, numbers, rookery } from '../support/job-contenders.mjs';
import { need } from '../support/postgres-app.mjs';

need('TEST_POSTGRES_URL');
need('TEST_REDIS_URL');
const ROUNDS = Number(process.env.JOBS_ROUNDS ?? 5);

const write = (list, query) =>
  list.length === 1
    ? query('INSERT INTO written (n) VALUES ($1)', list)
    : query('INSERT INTO written (n) SELECT unnest($1::int[])', [list]);

async function drain(contender, jobs, effect) {
  await contender.db?.query('TRUNCATE written');
  await contender.db?.query('VACUUM');
  await contender.add(numbers(jobs));
  await contender.db?.query('ANALYZE');
  const seen = new Set();
  let [start, calls, done] = [undefined, 0];
  const allSeen = new Promise((resolve) => (done = resolve));
  const stop = await contender.work((list, query) => {
    start ??= performance.now();
    for (const n of list) seen.add(n);
    calls += list.length;
    if (seen.size === jobs) done();
    return effect?.(list, query);
  });
  await allSeen;
  while (!(await contender.isEmpty())) await setTimeout(2);
  const rate = (jobs * 1000) / (performance.now() - start);
  await stop();
  assert.equal(calls, jobs, 'A job ran twice.');
  if (effect) assert.equal((await contender.db.query('SELECT FROM written')).rowCount, jobs);
  return rate;
}

/** Each row is `[name, open, jobs in a round, [peer, ratio to reach]?]`. */
async function table(title, effect, rows) {
  if (!title.includes(process.env.JOBS_ONLY ?? '')) return;
  const contenders = [];
  for (const [name, open, jobs, goal] of rows)
    contenders.push({ name, jobs, goal, rates: [], ...(await open()) });
  for (let round = -1; round < ROUNDS; round++) {
    for (const index of contenders.keys()) {
      const contender = contenders.at((index + round) % contenders.length);
      const rate = await drain(contender, contender.jobs, effect);
      if (round >= 0) contender.rates.push(rate);
    }
  }
  for (const contender of contenders) await contender.close();
  const ratesOf = (name) => contenders.find((it) => it.name === name).rates;
  report(
    title,
    contenders.map(({ name, goal: [peer, target] = [] }) => {
      const row = { name, value: Math.round(median(ratesOf(name))), unit: 'jobs/s' };
      if (!peer) return row;
      const ratio = ratioOf(ratesOf(name), ratesOf(peer));
      return { ...row, ratio, target: `${target}× ${peer}`, met: ratio >= target };
    }),
  );
}

await table('Jobs that make no query', undefined, [
  ['Rookery', () => rookery(), 10_000, ['BullMQ', 1]],
  ['Rookery, version 1 tables', () => rookery({ version: 1 }), 10_000, ['BullMQ', 1]],
  ['BullMQ', bullmq, 10_000],
]);
await table('Jobs that make no query, in batches', undefined, [
  ['Rookery, batch 100', () => rookery({ batch: 100 }), 20_000, ['graphile-worker, batched', 1]],
  ['graphile-worker, batched', () => graphile({ isBatched: true }), 20_000],
]);
await table('Jobs that write one row', write, [
  ['Rookery', () => rookery(), 5000, ['graphile-worker', 1]],
  ['Rookery, batch 100', () => rookery({ batch: 100 }), 20_000, ['graphile-worker', 5]],
  ['graphile-worker', () => graphile(), 5000],
]);
await table('Jobs with an order key', undefined, [
  ['100 keys', () => rookery({ dispatch: { orderKey: ({ n }) => `${n % 100}` } }), 3000],
  ['one key', () => rookery({ dispatch: { orderKey: 'one' } }), 200],
]);
