// Needs TEST_POSTGRES_URL. Each backlog has a database of its own, and they take turns.
import assert from 'node:assert/strict';
import { setTimeout } from 'node:timers/promises';
import { Outbox, UnitOfWork } from '../../dist/libs/core/src/index.js';
import { median, report } from '../harness.mjs';
import { postgresApp } from '../support/postgres-app.mjs';

const ROWS = 1000;
const ROUNDS = 7;

async function withBacklog(waiting) {
  const { app, db, close } = await postgresApp();
  const outbox = app.get(Outbox);
  const state = { left: 0, seen: new Set(), done: undefined, resume: undefined, paused: undefined };
  const pause = () => (state.paused = new Promise((resolve) => (state.resume = resolve)));
  pause();
  outbox.handle(
    'backlog',
    async ({ id }) => {
      while (state.left <= 0 && !state.isOver) await state.paused;
      assert(!state.seen.has(id), 'A row was delivered twice.');
      state.seen.add(id);
      if (--state.left === 0) state.done(void pause());
    },
    { concurrency: 10 },
  );
  outbox.handle('prompt', async () => state.done(performance.now()));

  const insert = (count) => db.$executeRaw`
    INSERT INTO rookery_outbox (id, version, topic, payload, context, created_at, available_at)
    SELECT gen_random_uuid(), 1, 'backlog', '{"orderId":"42"}', '{}', now(), now() - interval '1s'
    FROM generate_series(1, ${count}::int)`;
  await insert(waiting - ROWS);
  await db.$executeRaw`ANALYZE rookery_outbox`;

  return {
    /** Rows a second, from the moment that the backlog is at its size. */
    async drain() {
      await insert(ROWS + 10);
      await outbox.add({ topic: 'backlog', payload: 0 });
      const start = performance.now();
      state.left = ROWS;
      await new Promise((resolve) => state.resume(void (state.done = resolve)));
      return (ROWS * 1000) / (performance.now() - start);
    },
    /** Milliseconds from the end of a unit's work, before its commit, to another topic's handler. */
    async delay() {
      await setTimeout(2);
      const handled = new Promise((resolve) => (state.done = resolve));
      const start = await app.get(UnitOfWork).run(async () => {
        await outbox.add({ topic: 'prompt', payload: 0 });
        return performance.now();
      });
      return (await handled) - start;
    },
    close() {
      state.isOver = true;
      state.resume();
      return close();
    },
  };
}

const backlogs = [await withBacklog(1000), await withBacklog(100_000)];
const rates = [[], []];
const delays = [[], []];
for (let round = -2; round < ROUNDS; round++) {
  for (const index of round % 2 ? [0, 1] : [1, 0]) {
    const rate = await backlogs[index].drain();
    await setTimeout(100);
    const waits = [];
    for (let count = 0; count < 30; count++) waits.push(await backlogs[index].delay());
    if (round < 0) continue;
    rates[index].push(rate);
    delays[index].push(...waits);
  }
}
for (const backlog of backlogs) await backlog.close();

const [small, large] = rates.map(median);
const growth = small / large;
report('Outbox throughput on PostgreSQL, one relay, 10 at once', [
  { name: '1,000 rows waiting', value: Math.round(small), unit: 'rows/s' },
  { name: '100,000 rows waiting', value: Math.round(large), unit: 'rows/s' },
  {
    name: 'cost of a row',
    value: Number(growth.toFixed(2)),
    unit: '×',
    target: 'at most 1.5',
    met: growth <= 1.5,
  },
]);
report(
  'From commit to handler',
  ['1,000', '100,000'].map((rows, index) => ({
    name: `${rows} rows waiting`,
    value: Number(median(delays[index]).toFixed(1)),
    unit: 'ms',
  })),
);
