import {
  ContextKey,
  HealthChecks,
  PermanentFailureError,
  RequestContext,
} from 'nestjs-rookery/core';
import { defineQueue, QueueModule, Queues } from 'nestjs-rookery/queue';
import { createTestApp, eventually, FakeClock } from 'nestjs-rookery/testing';
import { z } from 'zod';
import { describeOnEachOutbox, outboxApp } from '../../../test/support/outbox.js';
import { consumerOf, gate } from '../test/consumers.js';

const range = (length) => Array.from({ length }, (_, index) => index);
const undo = () => Promise.reject(new Error('undo'));
const tenant = new ContextKey('tenant', { follows: true });

describeOnEachOutbox('jobs', (newUrl, kind) => {
  const single = defineQueue('single', { concurrency: 1, attempts: 2, retryDelay: '1m' });
  const wide = defineQueue('wide', { attempts: 2, retryDelay: '1m' });
  const timed = defineQueue('timed', { concurrency: 1, timeout: '5s', attempts: 1 });
  const listed = defineQueue('listed', {
    batch: 10,
    concurrency: 1,
    attempts: 1,
    schema: z.number(),
  });
  const limited = defineQueue('limited', { rateLimit: { limit: 3, per: '1m' } });
  const metered = defineQueue('metered', {
    batch: 4,
    attempts: 1,
    rateLimit: { limit: 5, per: '1m' },
  });
  const all = [single, wide, timed, listed, limited, metered];
  const clock = new FakeClock();
  let app, queues, units, seen, handle;
  const holds = (queue, counts) => app.holds(`queue:${queue.name}`, counts);
  const sees = (expected) => eventually(() => expect(seen).toEqual(expected));
  const discardAll = async () => {
    for (const { id } of await app.monitor.deadLetters()) await app.monitor.discard(id);
  };

  beforeAll(async () => {
    const record = (payload, job) => (seen.push(payload), handle?.(payload, job));
    app = await outboxApp(await newUrl(), {
      clock,
      // The fake clock jumps further than the usual lease.
      outbox: { lease: '1d' },
      imports: [QueueModule.forRoot({ queues: all })],
      providers: all.map((queue) => consumerOf(queue, record)),
    });
    [queues, units] = [app.resolve(Queues), app.units];
  });
  beforeEach(() => ([seen, handle] = [[], undefined]));
  afterEach(() =>
    eventually(async () =>
      expect(await app.sql.query('SELECT id FROM rookery_outbox')).toEqual([]),
    ),
  );
  afterAll(() => app.close());

  describe('dispatchMany', () => {
    it('stores all payloads, and returns their ids in order', async () => {
      const ids = new Map();
      handle = (payload, job) => ids.set(payload, job.id);
      const returned = await queues.dispatchMany(wide, range(1200));
      await holds(wide, {});
      expect([seen.length, range(1200).map((index) => ids.get(index))]).toEqual([1200, returned]);
      expect(await queues.dispatchMany(wide, [])).toEqual([]);
    });

    it('stores none if one is refused', async () => {
      await expect(queues.dispatchMany(listed, [1, 'two'])).rejects.toThrow('fails the schema');
      await expect(queues.dispatchMany(wide, 'ab')).rejects.toThrow('a list of payloads');
      await expect(queues.dispatchMany(wide, range(100_001))).rejects.toThrow(
        '100000 payloads at most',
      );
      expect([await app.monitor.counts(), seen]).toEqual([{ active: 0, delayed: 0, dead: 0 }, []]);
    });

    it('keeps text as it is', async () => {
      const texts = ['\'"\\', '{a,b}', '$1 ?', 'NULL', '😀\0\ud800'];
      await queues.dispatchMany(single, texts, { uniqueKey: (text) => text, orderKey: 'a\0😀' });
      await sees(texts);
    });
  });

  describe('priority', () => {
    it('goes first when it is higher, and does not end a delay', async () => {
      await queues.dispatch(single, 'delayed', { priority: 9, delay: '1s' });
      const payloads = [0, -5, 7, 0.5, 1000, -1, 7.5];
      await queues.dispatchMany(single, payloads, { priority: Math.trunc });
      await sees([1000, 7, 7.5, 0, 0.5, -1, -5]);
      await clock.advance('1s');
      await holds(single, {});
      expect(seen.at(-1)).toBe('delayed');
    });

    it.each(['orderKey', 'uniqueKey'])('holds for jobs that have an %s too', async (key) => {
      await units.run(async () => {
        await queues.dispatchMany(single, ['low', 'low']);
        const options = { priority: 1, [key]: (n) => (key === 'orderKey' ? 'line' : `${n}`) };
        await queues.dispatchMany(single, range(3), options);
      });
      await sees([0, 1, 2, 'low', 'low']);
    });

    it('overtakes the jobs that are claimed ahead', async () => {
      handle = (n) => n === 100 && queues.dispatch(single, 'urgent', { priority: 1 });
      await queues.dispatchMany(single, range(300));
      await holds(single, {});
      expect([seen.length, seen.indexOf('urgent')]).toEqual([301, 101]);
    });
  });

  describe('orderKey', () => {
    it('runs one job at a time, whatever the priority', async () => {
      const running = new Set();
      handle = async ({ key, n }) => {
        if (running.has(key)) throw new PermanentFailureError('overlap');
        running.add(key);
        if (n % 2) await app.note('ordered');
        await new Promise(setImmediate);
        running.delete(key);
      };
      const keys = ['a', 'A', 'a '];
      const payloads = range(8).flatMap((n) => keys.map((key) => ({ key, n })));
      await queues.dispatchMany(wide, payloads, {
        orderKey: ({ key }) => key,
        priority: ({ n }) => n,
      });
      await holds(wide, {});
      for (const key of keys) {
        expect(seen.filter((it) => it.key === key).map(({ n }) => n)).toEqual(range(8));
      }
    });

    it('holds its line through a retry while other keys and queues flow, and not for a dead letter', async () => {
      const last = gate();
      let isBroken = true;
      handle = (it) => (it === 'a1' && isBroken ? undo() : it === 'a2' && last.opened);
      const [first] = await queues.dispatchMany(wide, ['a1', 'a2', 'a3'], { orderKey: 'a' });
      await holds(wide, { active: 2, delayed: 1 });
      await queues.dispatch(wide, 'A', { orderKey: 'A' });
      await sees(['a1', 'A']);
      await queues.dispatch(single, 'other queue', { orderKey: 'a' });
      await sees(['a1', 'A', 'other queue']);
      await holds(single, {});

      seen = [];
      await clock.advance('1m');
      await sees(['a1', 'a2']);
      isBroken = false;
      expect(await app.monitor.retry(first)).toBe(true);
      await eventually(async () =>
        expect(
          await app.sql.query('SELECT stage FROM rookery_outbox WHERE id = $1', [first]),
        ).toEqual([{ stage: 2 }]),
      );
      last.open();
      await sees(['a1', 'a2', 'a1', 'a3']);
    });

    it('waits for a delayed job at its front, until that is cancelled', async () => {
      const front = await queues.dispatch(wide, 1, { orderKey: 'k', delay: '1h' });
      const [second] = await queues.dispatchMany(wide, [2, 3], { orderKey: 'k' });
      await queues.dispatch(wide, 'free');
      await sees(['free']);
      expect([await queues.cancel(second), await queues.cancel(front)]).toEqual([true, true]);
      await sees(['free', 3]);
    });
  });

  describe('uniqueKey', () => {
    const later = { uniqueKey: 'k', delay: '1s' };
    const runs = async (expected) => {
      await clock.advance('1s');
      await holds(wide, {});
      expect(seen.sort()).toEqual(expected);
    };

    it('adds nothing while a job waits, and gives the id of that job', async () => {
      const ids = await Promise.all(range(6).map(() => queues.dispatch(wide, 'first', later)));
      ids.push(await units.run(() => queues.dispatch(wide, 'in a unit', later)));
      expect(new Set(ids).size).toBe(1);
      await queues.dispatch(wide, 'other key', { ...later, uniqueKey: 'K' });
      await holds(wide, { delayed: 2 });
      await runs(['first', 'other key']);
    });

    it('adds one job for units that commit together, and for one unit that repeats itself', async () => {
      const twice = async () => [
        await queues.dispatch(wide, 1, later),
        await queues.dispatch(wide, 2, later),
      ];
      for (const [a, b] of await Promise.all(range(4).map(() => units.run(twice))))
        expect(b).toBe(a);
      await holds(wide, { delayed: 1 });
      await runs([1]);
    });

    it('adds a job while its twin runs or is dead, but not while that waits for a retry', async () => {
      const first = gate();
      handle = (it) => (it === 1 ? first.opened : it === 'fails' && undo());
      await queues.dispatch(single, 1, { uniqueKey: 'k' });
      await sees([1]);
      const failing = await queues.dispatch(single, 'fails', { uniqueKey: 'k' });
      first.open();
      await holds(single, { delayed: 1 });
      expect(await queues.dispatch(single, 3, { uniqueKey: 'k' })).toBe(failing);
      await clock.advance('1m');
      await holds(single, { dead: 1 });
      await queues.dispatch(single, 4, { uniqueKey: 'k' });
      await sees([1, 'fails', 'fails', 4]);
      await discardAll();
    });

    it('keeps a job that was added just before its running twin failed', async () => {
      handle = async (payload, { attempt }) => {
        if (payload === 'second' || attempt > 1) return;
        const dispatch = () => queues.dispatch(single, 'second', { uniqueKey: 'key' });
        await app.resolve(RequestContext).run({}, dispatch);
        throw new Error('Not yet.');
      };
      await queues.dispatch(single, 'first', { uniqueKey: 'key' });
      await sees(['first', 'second']);
      await holds(single, { delayed: 1 });
      await clock.advance('1m');
      await sees(['first', 'second', 'first']);
    });

    it('is not held by a unit or a savepoint that rolled back', async () => {
      await units.run(() => queues.dispatch(wide, 'unit', later).then(undo)).catch(() => {});
      await units.run(async () => {
        await units
          .savepoint(() => queues.dispatch(wide, 'savepoint', later).then(undo))
          .catch(() => {});
        await queues.dispatch(wide, 'kept', later);
      });
      await runs(['kept']);
    });

    it('adds the job after all if its twin has started before the commit', async () => {
      await queues.dispatch(wide, 'early', later);
      await units.run(async () => {
        await queues.dispatch(wide, 'late', { uniqueKey: 'k' });
        await clock.advance('1s');
        await sees(['early']);
      });
      await sees(['early', 'late']);
    });

    it('lets one unit cancel a job and dispatch its replacement', async () => {
      const old = await queues.dispatch(wide, 'old', later);
      const id = await units.run(
        async () => (await queues.cancel(old)) && queues.dispatch(wide, 'new', later),
      );
      handle = (_, job) => seen.push(job.id === id);
      await runs(['new', true]);
    });
  });

  describe('cancel', () => {
    it('removes a waiting job with its unit, and no running or unknown one', async () => {
      const first = gate();
      handle = () => first.opened;
      const [running, gone, kept] = await queues.dispatchMany(single, ['running', 'gone', 'kept']);
      await sees(['running']);
      await units.run(() => queues.cancel(kept).then(undo)).catch(() => {});
      const answers = [];
      for (const id of [running, gone, gone, 'none', '\0']) answers.push(await queues.cancel(id));
      expect(answers).toEqual([false, true, false, false, false]);
      first.open();
      await sees(['running', 'kept']);
    });

    it('removes a job of its own unit, unless its savepoint is undone', async () => {
      await units.run(async () => {
        const [gone, kept] = await queues.dispatchMany(single, ['gone', 'kept']);
        expect([await queues.cancel(gone), await queues.cancel(gone)]).toEqual([true, false]);
        await units.savepoint(() => queues.cancel(kept).then(undo)).catch(() => {});
      });
      await holds(single, {});
      expect(seen).toEqual(['kept']);
    });

    it('removes a job that is claimed ahead', async () => {
      let answer;
      handle = async (n) => n === 100 && (answer = await queues.cancel((await dispatched)[101]));
      const dispatched = queues.dispatchMany(single, range(200));
      await dispatched;
      await holds(single, {});
      expect([answer, seen.length, seen.includes(101)]).toEqual([true, 199, false]);
    });

    it('keeps a job that is claimed ahead if the unit that cancels it rolls back', async () => {
      let answer;
      handle = async (n) => {
        if (n !== 100) return;
        const cancel = async () => (answer = await queues.cancel((await dispatched)[101]));
        await units.savepoint(() => cancel().then(undo)).catch(() => {});
      };
      const dispatched = queues.dispatchMany(single, range(200));
      await dispatched;
      await holds(single, {});
      expect([answer, seen.toSorted((a, b) => a - b)]).toEqual([true, range(200)]);
    });
  });

  describe('timeout', () => {
    it('aborts the signal, rolls the attempt back and frees its place', async () => {
      const hung = gate();
      let signal, late;
      handle = async (it, job) => {
        await app.note(`timed ${it}`);
        if (it !== 'hangs') return;
        signal = job.signal;
        await hung.opened;
        late = await app.note('timed late').catch((error) => error);
      };
      await queues.dispatchMany(timed, ['hangs', 'next']);
      await eventually(() => expect(signal).toBeDefined());
      await clock.advance('4999ms');
      expect(signal.aborted).toBe(false);
      await clock.advance('1ms');
      expect(signal.reason.code).toBe('core.job_timeout');
      await holds(timed, { dead: 1 });
      hung.open();
      await eventually(() => expect(late).toBeInstanceOf(Error));
      expect(await app.notes('timed')).toEqual(['timed next']);
      expect((await app.monitor.deadLetters())[0].reason).toContain('timeout of 5000 ms');
      await discardAll();
    });

    if (kind !== 'embedded') {
      it('stops a statement that is under way', async () => {
        const sleep = kind === 'mysql' ? 'SLEEP' : 'pg_sleep';
        let isAsleep = false;
        handle = async () => {
          await app.note('asleep');
          isAsleep = true;
          await app.sql.query(`SELECT ${sleep}(100)`);
        };
        await queues.dispatch(timed, 1);
        await eventually(() => expect(isAsleep).toBe(true));
        await clock.advance('5s');
        await eventually(
          async () => expect(await app.monitor.counts()).toMatchObject({ dead: 1 }),
          '10s',
        );
        expect(await app.notes('asleep')).toEqual([]);
        await discardAll();
      });
    }
  });

  describe('batch', () => {
    it('gives lists, with a job for each payload', async () => {
      const ids = [];
      handle = (_, { jobs, queue, signal }) =>
        ids.push(...jobs.map(({ id }) => signal.aborted || `${queue} ${id}`));
      const returned = await queues.dispatchMany(listed, range(25));
      await holds(listed, {});
      expect([seen.flat(), seen.map(({ length }) => length)]).toEqual([range(25), [10, 10, 5]]);
      expect(ids).toEqual(returned.map((id) => `listed ${id}`));
    });

    it('makes only the bad items dead letters, and writes the others once', async () => {
      handle = async (list) => {
        for (const n of list) await app.note(`batch ${n}`);
        if (list.includes(3)) throw new Error('three');
      };
      await units.run(async () => {
        await queues.dispatchMany(listed, range(8));
        await app.outbox.add({ topic: 'queue:listed', payload: { version: 1, data: 'no number' } });
      });
      await holds(listed, { dead: 2 });
      expect(await app.notes('batch')).toEqual([0, 1, 2, 4, 5, 6, 7].map((n) => `batch ${n}`));
      expect((await app.monitor.deadLetters()).map(({ attempts }) => attempts)).toEqual([1, 1]);
      await discardAll();
    });

    it('never mixes tenants, and runs as a user only if all items have that user', async () => {
      const context = app.resolve(RequestContext);
      handle = async (_, { jobs }) =>
        seen.push([
          context.get(tenant),
          await context.identify(),
          jobs.map((job) => job.context.userId),
        ]);
      for (const [n, [name, userId]] of [
        ['a', 'ann'],
        ['b', 'bob'],
        ['a', 'amy'],
      ].entries()) {
        await context.run(
          { userId },
          () => (context.set(tenant, name), queues.dispatch(listed, n, { delay: '1s' })),
        );
      }
      await clock.advance('1s');
      await sees([[0, 2], ['a', undefined, ['ann', 'amy']], [1], ['b', 'bob', ['bob']]]);
    });
  });

  it('start no more than the rate limit in any period', async () => {
    await queues.dispatchMany(limited, range(2));
    await holds(limited, {});
    await clock.advance('30s');
    await queues.dispatchMany(limited, range(5));
    for (const [wait, left] of [
      ['0s', 4],
      ['29s', 4],
      ['1s', 2],
      ['30s', 1],
      ['30s', 0],
    ]) {
      await clock.advance(wait);
      await holds(limited, { active: left });
      await queues.dispatch(wide, 'makes the relay look');
      await holds(wide, {});
      expect((await app.monitor.counts('queue:limited')).active).toBe(left);
    }
  });

  it('count the halves of a failed list towards the rate limit', async () => {
    const periods = [];
    const start = clock.now();
    handle = (list) => {
      periods.push(...list.map(() => Math.floor((clock.now() - start) / 60_000)));
      if (list.includes(0)) throw new Error('Bad.');
    };
    await queues.dispatchMany(metered, range(4));
    await holds(metered, { active: 3, dead: 1 });
    await clock.advance('1m');
    await holds(metered, { dead: 1 });
    expect(seen).toEqual([range(4), [0], [1], [2, 3]]);
    expect(periods).toEqual([0, 0, 0, 0, 0, 1, 1, 1]);
    await discardAll();
  });

  it('show a stalled queue in the log and the health report, until it runs again', async () => {
    const hung = gate();
    const failing = async () =>
      (await app.resolve(HealthChecks).run()).checks.filter(({ healthy }) => !healthy);
    handle = () => hung.opened;
    await queues.dispatchMany(wide, range(6));
    await sees(range(5));
    expect(await failing()).toEqual([]);
    // Half a lease at a time, since only a renewal keeps the claims.
    await clock.advance('12h');
    await app.sql.query('UPDATE rookery_outbox SET available_at = $1 WHERE claim IS NOT NULL', [
      new Date(clock.now() + 86_400_000),
    ]);
    await clock.advance('12h');
    await eventually(() => expect(app.logs.join()).toContain("'queue:wide' is stalled: all 5"));
    expect(await failing()).toMatchObject([
      { name: 'outbox', error: expect.stringContaining('queue:wide') },
    ]);
    hung.open();
    await holds(wide, {});
    expect(await failing()).toEqual([]);
  });
});

describe('job options', () => {
  it.each([
    [{ timeout: '0s' }, "'timeout' must be longer than zero"],
    [{ batch: 1001 }, "'batch' must be a whole number from 1 to 1000"],
    [{ rateLimit: 10 }, "'rateLimit' must be an object"],
    [{ rateLimit: { limit: 10 } }, "needs 'limit' and 'per'"],
    [{ rateLimit: { max: 10 } }, "'rateLimit.max' is not known"],
  ])('refuse the queue %j', (options, message) => {
    expect(() => defineQueue('wrong', options)).toThrow(message);
  });

  it("are refused when they are wrong, or when the app's driver would ignore them", async () => {
    const sent = [];
    const driver = { start() {}, send: (message) => void sent.push(message.payload) };
    const boot = (queue) =>
      createTestApp({ imports: [QueueModule.forRoot({ driver, queues: [queue] })] });
    await expect(boot(defineQueue('slow', { timeout: '1s' }))).rejects.toThrow(
      "'timeout' of the queue 'slow' cannot be kept",
    );

    const plain = defineQueue('plain');
    const app = await boot(plain);
    const queues = app.resolve(Queues);
    for (const [options, message] of [
      [{ priority: 1.5 }, "'priority' must be a whole number"],
      [{ priority: 1_000_001 }, 'from -1000000 to 1000000'],
      [{ orderKey: '' }, "'orderKey' must be text that is not empty"],
      [{ uniqueKey: 7 }, "'uniqueKey' must be text"],
      [{ orderKey: 'a' }, "'orderKey' of the queue 'plain' cannot be kept"],
    ]) {
      await expect(queues.dispatch(plain, 0, options)).rejects.toThrow(message);
    }
    await expect(queues.cancel('id')).rejects.toMatchObject({ code: 'queue.unsupported' });
    await queues.dispatchMany(plain, [1, 2], { priority: 0 });
    expect(sent).toEqual([1, 2]);
    await app.close();
  });
});
