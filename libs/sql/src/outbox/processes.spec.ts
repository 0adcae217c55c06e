import { Inbox } from '#core';
import { eventually, FakeClock } from 'nestjs-rookery/testing';
import { describeOnEachServer, outboxApp } from '../../../../test/support/outbox.js';
import { gate } from '../../../queue/test/consumers.js';
import { MYSQL } from './dialects/mysql.dialect.js';
import { POSTGRES } from './dialects/postgres.dialect.js';

const range = (length) => Array.from({ length }, (_, index) => index);
const many = (topic, payloads, options?) =>
  payloads.map((payload) => ({ topic, payload, ...options }));

describeOnEachServer('relays that share a table', (newUrl, dialect) => {
  let url, web;
  const apps = [];
  const boot = async (options?) => apps[apps.push(await outboxApp(url, options)) - 1];
  const rowsOf = (topic) =>
    web.sql.query('SELECT attempts, claim FROM rookery_outbox WHERE topic = $1', [topic]);

  beforeAll(async () => {
    url = await newUrl();
    web = await outboxApp(url, { outbox: { relay: false } });
  });
  afterEach(() => Promise.all(apps.splice(0).map((app) => app.close())));
  afterAll(() => web.close());

  describe('with order keys', () => {
    it('follow the order of commits, and not that of the calls', async () => {
      const [added, commit] = [gate(), gate()];
      const add = (payload) => web.outbox.add({ topic: 'commits', payload, orderKey: 'k' });
      const slow = web.units.run(async () => {
        await web.note('open');
        await add('added first').then(added.open);
        await commit.opened;
      });
      await added.opened;
      await web.units.run(() => add('committed first'));
      commit.open();
      await slow;
      const seen = [];
      (await boot()).outbox.handle('commits', async ({ payload }) => seen.push(payload));
      await eventually(() => expect(seen).toEqual(['committed first', 'added first']));
    });

    it('start nothing of a commit while a higher priority in it waits for the sequencer', async () => {
      const [locked, unlock, seen] = [gate(), gate(), []];
      const app = await boot();
      for (const topic of ['ranked', 'beside ranked']) {
        app.outbox.handle(topic, async ({ payload }) => seen.push(payload), { concurrency: 1 });
      }
      const holding = web.units.run(async () => {
        await web.sql.query((dialect === 'mysql' ? MYSQL : POSTGRES).lockSequencer.text);
        locked.open();
        await unlock.opened;
      });
      await locked.opened;
      await web.outbox.addMany([
        { topic: 'ranked', payload: 'low' },
        { topic: 'ranked', payload: 'high', priority: 1, orderKey: 'k' },
        { topic: 'beside ranked', payload: 'claimed' },
      ]);
      await eventually(() => expect(seen).toContain('claimed')).finally(unlock.open);
      await holding;
      await eventually(() => expect(seen).toEqual(['claimed', 'high', 'low']));
    });

    it.each(['ReadCommitted', 'RepeatableRead'])(
      'keep it through retries, while units at %s take the same keys in opposite orders',
      async (isolation) => {
        const topic = `crossed ${isolation}`;
        const [seen, running, wrong] = [{ a: [], b: [] }, new Set(), []];
        for (const app of [await boot(), await boot()]) {
          const handler = async ({ payload: { key, unit, n }, attempt }) => {
            if (running.has(key)) wrong.push(key);
            running.add(key);
            await app.note(`${topic} ${key} ${unit} ${n}`).finally(() => running.delete(key));
            if (n === 1 && attempt === 1) throw new Error('once');
            seen[key].push([unit, n]);
          };
          app.outbox.handle(topic, handler, { retryDelay: '1ms', unitOfWork: { isolation } });
        }
        const writer = async (unit) => {
          const app = apps[unit % 2];
          for (const n of range(3)) {
            const work = async () => {
              await app.note('crossing');
              for (const key of unit < 2 ? ['a', 'b'] : ['b', 'a']) {
                const payload = { key, unit, n };
                await app.outbox.add({ topic, payload, orderKey: key });
                await app.outbox.add({ topic: `${topic} once`, payload, uniqueKey: key });
              }
            };
            await app.units.run(work, { isolation });
          }
        };
        await Promise.all(range(4).map(writer));
        await web.holds(topic, {});
        await web.holds(`${topic} once`, { active: 2 });

        // Each commit had both keys, so both lines show the one order of the commits.
        expect([wrong, seen.a.length, seen.b]).toEqual([[], 12, seen.a]);
        for (const unit of range(4)) {
          expect(seen.a.filter(([it]) => it === unit).map(([, n]) => n)).toEqual(range(3));
        }
        expect(await web.notes(topic)).toHaveLength(24);
      },
    );

    it('keep a long blocked line out of the rows that claims read', async () => {
      const [app, seen] = [await boot(), []];
      app.outbox.handle('line', async ({ payload }) => seen.push(payload));
      await web.outbox.add({ topic: 'line', payload: 'front', orderKey: 'long', delay: '1h' });
      await web.outbox.addMany(many('line', range(1500), { orderKey: 'long' }));
      await web.outbox.add({ topic: 'line', payload: 'other', orderKey: 'short' });
      await eventually(async () => {
        const text = "SELECT payload FROM rookery_outbox WHERE topic = 'line' AND stage <> 2";
        expect([await web.sql.query(text), seen]).toEqual([[{ payload: '"front"' }], ['other']]);
      }, '20s');
    });

    it('go on after a cancel of the next in line that is rolled back', async () => {
      const [app, seen, first, end] = [await boot(), [], gate(), gate()];
      app.outbox.handle('undone', async ({ payload }) => seen.push(payload) && first.opened);
      const [, second] = await web.outbox.addMany(
        many('undone', [1, 2, 3], { orderKey: 'undone' }),
      );
      await eventually(() => expect(seen).toEqual([1]));
      const cancelling = web.units.run(async () => {
        await web.outbox.cancel(second).then(first.open);
        await end.opened;
        throw new Error('undo');
      });
      await web.holds('undone', { active: 2 });
      await app.outbox.add({ topic: 'undone', payload: 'other', orderKey: 'not held up' });
      await eventually(() => expect(seen).toEqual([1, 'other']));
      end.open();
      await expect(cancelling).rejects.toThrow('undo');
      await eventually(() => expect(seen).toEqual([1, 'other', 2, 3]));
    });

    it('go on where a process has ended right after a commit', async () => {
      const seen = [];
      await web.outbox.addMany(many('left', [1, 2], { orderKey: 'left' }));
      const isReady = "topic = 'left' AND stage = 0";
      await eventually(async () =>
        expect(await web.sql.query(`SELECT 1 FROM rookery_outbox WHERE ${isReady}`)).toHaveLength(
          1,
        ),
      );
      await web.sql.query(`UPDATE rookery_outbox SET stage = 3 WHERE ${isReady}`);
      (await boot()).outbox.handle('left', async ({ payload }) => seen.push(payload));
      await eventually(async () => expect([seen, await rowsOf('left')]).toEqual([[2], []]));
    });
  });

  describe('claiming ahead', () => {
    /** A relay with one place, whose handler is quick until it finds rows claimed ahead. */
    async function stuckRelay(topic, stuck) {
      const [app, seen, isStuck] = [await boot(), [], gate()];
      let hasStuck = false;
      const handler = async (delivery) => {
        if (seen.push(delivery) % 20 !== 0 || hasStuck) return;
        const ahead = (await rowsOf(topic)).filter(({ claim }) => claim?.endsWith(':ahead'));
        if (ahead.length < 5) return;
        hasStuck = true;
        isStuck.open(ahead);
        await stuck(delivery);
      };
      app.outbox.handle(topic, handler, { concurrency: 1, attempts: 1, transactional: false });
      await web.outbox.addMany(many(topic, range(500)));
      return { app, seen, ahead: await isStuck.opened };
    }

    it('charges no attempt, and leaves the rows behind a slow handler to another relay', async () => {
      const slow = gate();
      const { seen, ahead } = await stuckRelay('slow', () => slow.opened);
      (await boot()).outbox.handle('slow', async (delivery) => seen.push(delivery));
      await eventually(
        async () =>
          expect(await rowsOf('slow')).toEqual([
            { attempts: 1, claim: expect.stringMatching(/:0$/) },
          ]),
        '20s',
      );
      slow.open();
      await web.holds('slow', {});
      expect(new Set(ahead.map(({ attempts }) => attempts))).toEqual(new Set([0]));
      expect([seen.length, new Set(seen.map(({ attempt }) => attempt))]).toEqual([
        500,
        new Set([1]),
      ]);
    });

    it('hands rows back at shutdown, with that of a handler which heeds its signal', async () => {
      let reason;
      const heed = ({ signal }) =>
        new Promise((_, reject) =>
          signal.addEventListener('abort', () => reject((reason = signal.reason))),
        );
      const { app, seen } = await stuckRelay('closing', heed);
      await app.close();
      const left = range(501 - seen.length).map(() => ({ attempts: 0, claim: null }));
      expect([reason.code, await rowsOf('closing')]).toEqual(['core.shutting_down', left]);
      await web.holds('closing', { active: left.length });
    });

    it('starts none of its rows once their lease may have ended', async () => {
      let blocker;
      const block = async ({ id }) => {
        await web.sql.query(
          "UPDATE rookery_outbox SET claim = 'other:0', available_at = $2 WHERE topic = 'blocked' AND id <> $1",
          [id, new Date(Date.now() + 60_000)],
        );
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 600);
        blocker = id;
      };
      const { seen } = await stuckRelay('blocked', block);
      await eventually(async () => {
        const rows = await web.sql.query('SELECT 1 FROM rookery_outbox WHERE id = $1', [
          blocker ?? '',
        ]);
        expect([seen.at(-1).id, rows]).toEqual([blocker, []]);
      });
    });

    it('counts no crash against its rows, and then takes them only when they can start', async () => {
      await web.outbox.addMany(many('crashed', range(40)));
      await web.sql.query(
        "UPDATE rookery_outbox SET claim = '1-gone:ahead' WHERE topic = 'crashed'",
      );
      const [attempts, claims] = [[], new Set()];
      const handler = async ({ id, attempt }) => {
        attempts.push(attempt);
        const [{ claim }] = await web.sql.query('SELECT claim FROM rookery_outbox WHERE id = $1', [
          id,
        ]);
        claims.add(claim.split(':')[1]);
      };
      (await boot()).outbox.handle('crashed', handler, { concurrency: 2 });
      await web.holds('crashed', {});
      expect([attempts, claims]).toEqual([range(40).map(() => 1), new Set(['0'])]);
    });
  });

  if (dialect === 'postgresql') {
    it('wake each other for what one of them has no place for', async () => {
      const [both, seen] = [gate(), []];
      for (const index of range(2)) {
        const { outbox } = await boot({ outbox: { pollInterval: '1h' } });
        outbox.handle('spill', ({ payload }) => seen.push(payload) && both.opened, {
          concurrency: 1,
        });
        outbox.handle(`ready ${index}`, async () => {});
        await web.outbox.add({ topic: `ready ${index}`, payload: 0 });
        await web.holds(`ready ${index}`, {});
      }
      await apps[0].outbox.addMany(many('spill', [1, 2]));
      await eventually(() => expect(seen.sort()).toEqual([1, 2]));
      both.open();
    });
  }

  it('run a suspect of crashes alone, also out of a batch', async () => {
    const [suspect] = await web.outbox.addMany(many('suspects', range(4)));
    await web.sql.query("UPDATE rookery_outbox SET claim = 'gone:1', attempts = 2 WHERE id = $1", [
      suspect,
    ]);
    const lists = [];
    const handler = async (list) =>
      lists.push(list.map(({ payload, attempt }) => `${payload}:${attempt}`));
    (await boot()).outbox.handleBatch('suspects', handler, { batch: 10 });
    await web.holds('suspects', {});
    expect(lists).toEqual([['1:1', '2:1', '3:1'], ['0:3']]);
  });

  it('undo the writes of a batch for a row that another has taken over', async () => {
    const [taken] = await web.outbox.addMany(many('taken', range(3)));
    const app = await boot();
    const handler = async (list) => {
      await web.sql.query("UPDATE rookery_outbox SET claim = 'other:1' WHERE id = $1", [taken]);
      for (const { payload } of list) await app.note(`taken ${payload}`);
    };
    app.outbox.handleBatch('taken', handler, { batch: 10 });
    await web.holds('taken', { active: 1 });
    expect(await web.notes('taken')).toEqual(['taken 1', 'taken 2']);
  });

  it('renew the lease of a slow handler', async () => {
    const [clock, slow] = [new FakeClock(), gate()];
    const app = await boot({ clock, outbox: { lease: '300ms' } });
    const leftMs = async () =>
      (await web.sql.query("SELECT available_at FROM rookery_outbox WHERE topic = 'renew'"))[0]
        .available_at - clock.now();
    app.outbox.handle('renew', () => slow.opened);
    await app.outbox.add({ topic: 'renew', payload: 1 });
    await eventually(async () => expect(await leftMs()).toBe(300));
    await clock.advance('200ms');
    await eventually(async () => expect(await leftMs()).toBe(300));
    slow.open();
  });

  it('keep one rate limit between them', async () => {
    const clock = new FakeClock();
    const starts = [];
    for (const { outbox } of [await boot({ clock }), await boot({ clock })]) {
      outbox.handle('limited', async () => starts.push(clock.now()), {
        rateLimit: { limit: 7, per: '1s' },
      });
    }
    await apps[0].outbox.addMany(many('limited', range(20)));
    for (const active of [13, 6, 0]) {
      await web.holds('limited', { active });
      await clock.advance('1s');
    }
    expect([...new Set(starts)].map((at) => starts.filter((it) => it === at).length)).toEqual([
      7, 7, 6,
    ]);
  });

  it('hand back at shutdown the halves that wait for the rate limit', async () => {
    const app = await boot();
    const called = gate();
    await web.outbox.addMany(many('halves', range(4)));
    const fail = async () => (called.open(), Promise.reject(new Error('Too many requests.')));
    app.outbox.handleBatch('halves', fail, { batch: 4, rateLimit: { limit: 4, per: '1d' } });
    await called.opened;
    await app.close();
    expect(await rowsOf('halves')).toEqual(range(4).map(() => ({ attempts: 0, claim: null })));
  });

  it('tell ids, topics and inbox records apart by case and by spaces', async () => {
    const names = ['case', 'CASE', 'case '];
    for (const id of [...names, 'case']) await web.outbox.add({ id, topic: id, payload: 1 });
    for (const topic of names) await web.holds(topic, { active: 1 });
    const records = [];
    for (const id of [...names, 'x'.repeat(600), 'x'.repeat(601), 'case']) {
      records.push(await web.units.run(() => web.resolve(Inbox).record('queue', id)));
    }
    expect(records).toEqual([true, true, true, true, true, false]);
    const later = await boot({
      clock: new FakeClock(Date.now() + 31 * 86_400_000),
      outbox: { relay: false },
    });
    expect(await later.monitor.prune()).toBe(5);
  });

  if (dialect === 'mysql') {
    it('refuse what the server would cut, or drop the connection for', async () => {
      const [{ bytes }] = await web.sql.query('SELECT @@max_allowed_packet AS bytes');
      const payload = '"'.repeat(bytes / 4);
      await expect(web.outbox.add({ topic: 'big', payload })).rejects.toThrow('max_allowed_packet');
      await expect(web.outbox.add({ topic: 'x'.repeat(513), payload: 1 })).rejects.toThrow(
        '512 bytes',
      );
    });

    it('lock no gap for a cancel that finds nothing', async () => {
      await web.units.run(async () => {
        expect(await web.outbox.cancel('gap')).toBe(false);
        await web.units.outside(() => web.outbox.add({ id: 'gap', topic: 'gap', payload: 1 }));
      });
    });
  }
});
