import { Injectable } from '@nestjs/common';
import {
  ContextKey,
  PermanentFailureError,
  RequestContext,
  RookeryError,
  UnitOfWork,
} from 'nestjs-rookery/core';
import { Consume, defineQueue, QueueModule, Queues } from 'nestjs-rookery/queue';
import { createTestApp, FakeClock, FakeQueues } from 'nestjs-rookery/testing';
import { z } from 'zod';

const schema = z.object({ order: z.object({ id: z.number(), at: z.coerce.date().optional() }) });
const invoices = defineQueue('invoices', { schema, attempts: 2 });
const seats = defineQueue('seats', { unitOfWork: { retries: 1 } });
const reports = defineQueue('reports');

describe('FakeQueues', () => {
  const fake = new FakeQueues();
  let app, queues, units, context, handle;
  const dispatch = (id, options?) => queues.dispatch(invoices, { order: { id } }, options);

  @Injectable()
  class Invoicer {
    @Consume(invoices)
    write({ order }, job) {
      return handle(order, job);
    }

    @Consume(seats)
    book() {
      return handle();
    }
  }

  beforeAll(async () => {
    app = await createTestApp({
      imports: [QueueModule.forRoot({ queues: [invoices, reports, seats] })],
      providers: [Invoicer],
      fakes: [fake],
    });
    [queues, units, context] = [Queues, UnitOfWork, RequestContext].map((it) => app.resolve(it));
  });
  beforeEach(() => fake.clear());
  afterAll(() => app.close());

  it("runs a handler with its queue's options for the unit of work", async () => {
    let runs = 0;
    handle = () => {
      if (++runs === 1) throw new RookeryError('Taken.', { code: 'database.transaction_conflict' });
    };
    await queues.dispatch(seats, 1);
    await fake.drain();
    expect(runs).toBe(2);
  });

  it('records only what passed the schema and committed', async () => {
    await expect(dispatch('one')).rejects.toMatchObject({ code: 'queue.invalid_payload' });
    const undone = units.run(() => dispatch(1).then(() => Promise.reject(new Error('undo'))));
    await expect(undone).rejects.toThrow('undo');
    fake.assertNothingDispatched();
    const id = await context.run({ userId: 'u1' }, () =>
      units.run(() => dispatch(2, { delay: '1m' })),
    );
    expect(fake.dispatched(invoices)).toMatchObject([
      { id, payload: { order: { id: 2 } }, delayMs: 60_000, context: { userId: 'u1' } },
    ]);
  });

  it('matches part of a payload, and lists what was dispatched when it fails', async () => {
    await queues.dispatch(invoices, { order: { id: 1, at: new Date(5) } });
    await queues.dispatch(reports, [1, 2]);
    fake.assertDispatched(invoices, { order: { at: new Date(5) } }, 1);
    fake.assertDispatched(invoices, ({ order }) => order.id === 1);
    fake.assertNotDispatched(reports, [1]);
    expect(() => fake.assertDispatched(invoices, { order: { id: 2 } })).toThrow(
      /Expected a message for 'invoices' matching { order: { id: 2 } }, but found 0.*reports: \[ 1, 2 ]/s,
    );
    expect(() => fake.assertNotDispatched(reports)).toThrow('but found 1');
    expect(() => fake.assertNothingDispatched()).toThrow('Expected no messages');
  });

  it('refuses an assertion that could never fail', () => {
    expect(() => new FakeQueues().assertNothingDispatched()).toThrow('No app uses this fake');
    expect(() => fake.assertNotDispatched(defineQueue('other'))).toThrow("no queue 'other'");
  });

  it('drains in context and in a unit of work, and delayed messages only on request', async () => {
    const seen = [];
    handle = async ({ id }) => {
      seen.push([id, context.locale, units.isActive]);
      await dispatch(id + 1, id === 1 ? {} : { delay: '1d' });
    };
    await context.run({ locale: 'de' }, () => dispatch(1));
    await queues.dispatch(reports, 'nobody consumes this');
    await fake.drain();
    expect(seen).toEqual([1, 2].map((id) => [id, 'de', true]));
    await fake.drain({ delayed: true });
    expect(seen.map(([id]) => id)).toEqual([1, 2, 3]);
  });

  it("rejects with a handler's error, and retries on the next drain while attempts last", async () => {
    handle = (_, { attempt }) => Promise.reject(new Error(`attempt ${attempt}`));
    await dispatch(1);
    await expect(fake.drain()).rejects.toThrow('attempt 1');
    await expect(fake.drain()).rejects.toThrow('attempt 2');
    handle = () => Promise.reject(new PermanentFailureError('hopeless'));
    await dispatch(2);
    await expect(fake.drain()).rejects.toThrow('hopeless');
    await expect(fake.drain()).resolves.toBeUndefined();
  });

  it('ends a drain whose handlers never stop dispatching', async () => {
    handle = () => dispatch(1);
    await dispatch(1);
    await expect(fake.drain()).rejects.toThrow('still dispatch after 10000 messages');
  });
});

describe('FakeQueues with a FakeClock', () => {
  const plain = defineQueue('plain');
  const hurried = defineQueue('hurried', { timeout: '5s' });
  const limited = defineQueue('limited', { rateLimit: { limit: 2, per: '1m' } });
  const lists = defineQueue('lists', { batch: 4, attempts: 1 });
  const metered = defineQueue('metered', {
    batch: 4,
    attempts: 1,
    rateLimit: { limit: 4, per: '1m' },
  });
  const tenant = new ContextKey('tenant', { follows: true });
  const [fake, clock] = [new FakeQueues(), new FakeClock()];
  let app, queues, units, context, seen, handle;

  @Injectable()
  class Worker {
    @Consume(plain)
    @Consume(hurried)
    @Consume(limited)
    @Consume(lists)
    @Consume(metered)
    work(payload, job) {
      seen.push(payload);
      return handle(payload, job);
    }
  }

  beforeAll(async () => {
    const imports = [QueueModule.forRoot({ queues: [plain, hurried, limited, lists, metered] })];
    app = await createTestApp({ imports, providers: [Worker], fakes: [fake], clock });
    [queues, units, context] = [Queues, UnitOfWork, RequestContext].map((it) => app.resolve(it));
  });
  beforeEach(() => {
    [seen, handle] = [[], () => {}];
    fake.clear();
  });
  afterAll(() => app.close());

  it('runs a delayed job once the clock has passed its delay', async () => {
    await queues.dispatch(plain, 'later', { delay: '1h' });
    await clock.advance('59m');
    await fake.drain();
    expect(seen).toEqual([]);
    await clock.advance('1m');
    await fake.drain();
    expect(seen).toEqual(['later']);
  });

  it('runs a higher priority first, but never ahead of its own orderKey', async () => {
    await queues.dispatchMany(plain, [0, 1, 5, 9], {
      priority: (payload) => payload,
      orderKey: (payload) => (payload === 1 || payload === 9 ? 'key' : undefined),
    });
    expect(fake.dispatched(plain, 9)).toMatchObject([{ priority: 9, orderKey: 'key' }]);
    await fake.drain();
    expect(seen).toEqual([5, 1, 9, 0]);
  });

  it('keeps an orderKey waiting through retries while others flow, until a dead letter', async () => {
    handle = (payload) => payload === 'a1' && Promise.reject(new Error('Broken.'));
    await queues.dispatchMany(plain, ['a1', 'a2', 'b1'], { orderKey: (payload) => payload[0] });
    for (let attempt = 1; attempt <= 3; attempt++) await expect(fake.drain()).rejects.toThrow();
    await fake.drain();
    expect(seen).toEqual(['a1', 'b1', 'a1', 'a1', 'a2']);
  });

  it('adds nothing while a job with the uniqueKey waits, and adds one while it runs', async () => {
    const dispatch = (payload) => queues.dispatch(plain, payload, { uniqueKey: 'key' });
    await units.run(() => dispatch('undone').then(() => Promise.reject())).catch(() => {});
    const ids = await units.run(async () => [await dispatch('first'), await dispatch('twin')]);
    expect([...ids, await dispatch('twin')]).toEqual([ids[0], ids[0], ids[0]]);
    handle = (payload) => payload === 'first' && dispatch('second');
    await fake.drain();
    expect(seen).toEqual(['first', 'second']);
  });

  it('cancels a waiting job with its unit of work, which frees its uniqueKey', async () => {
    const id = await queues.dispatch(plain, 'old', { uniqueKey: 'key' });
    await units.run(() => queues.cancel(id).then(() => Promise.reject())).catch(() => {});
    expect(fake.waiting(plain)).toMatchObject([{ id }]);
    await units.run(async () => {
      expect([await queues.cancel(id), await queues.cancel(id)]).toEqual([true, false]);
      await queues.dispatch(plain, 'new', { uniqueKey: 'key' });
    });
    await fake.drain();
    expect([seen, fake.waiting(plain)]).toEqual([['new'], []]);
  });

  it('aborts and rolls back an attempt that hangs past its timeout', async () => {
    let signal;
    handle = async (_, job) => {
      ({ signal } = job);
      await queues.dispatch(plain, 'undone');
      await new Promise(() => {});
    };
    await queues.dispatch(hurried, 'hangs');
    const drained = fake.drain().catch((error) => error);
    await clock.advance('5s');
    expect([(await drained).code, signal.aborted]).toEqual(['core.job_timeout', true]);
    expect([fake.dispatched(plain), fake.waiting(hurried).length]).toEqual([[], 1]);
  });

  it('starts no more jobs than the rate limit allows', async () => {
    await queues.dispatchMany(limited, [1, 2, 3]);
    await fake.drain();
    await clock.advance('59s');
    await fake.drain();
    expect(seen).toEqual([1, 2]);
    await clock.advance('1s');
    await fake.drain();
    expect(seen).toEqual([1, 2, 3]);
  });

  it('gives a batch handler lists, of which only a bad item fails', async () => {
    const done = [];
    handle = (list) => (list.includes(3) ? Promise.reject(new Error('Bad.')) : done.push(...list));
    await queues.dispatchMany(lists, [1, 2, 3, 4, 5]);
    await expect(fake.drain()).rejects.toThrow('Bad.');
    await fake.drain();
    expect([seen[0], done]).toEqual([
      [1, 2, 3, 4],
      [1, 2, 4, 5],
    ]);
  });

  it('counts the halves of a failed list towards the rate limit', async () => {
    handle = (list) => list.includes(4) && Promise.reject(new Error('Bad.'));
    await queues.dispatchMany(metered, [1, 2, 3, 4]);
    await fake.drain();
    expect(seen.splice(0)).toEqual([[1, 2, 3, 4]]);
    await clock.advance('1m');
    await fake.drain();
    expect(seen.splice(0)).toEqual([
      [1, 2],
      [3, 4],
    ]);
    await clock.advance('1m');
    await expect(fake.drain()).rejects.toThrow('Bad.');
    expect([seen, fake.waiting(metered)]).toEqual([[[3], [4]], []]);
  });

  it("restores a following key, and never mixes two tenants' jobs in a batch", async () => {
    const tenants = [];
    handle = () => tenants.push(context.get(tenant));
    for (const name of ['acme', 'initech', 'acme']) {
      await context.run({}, () => (context.set(tenant, name), queues.dispatch(lists, name)));
    }
    await fake.drain();
    expect([seen, tenants]).toEqual([
      [['acme', 'acme'], ['initech']],
      ['acme', 'initech'],
    ]);
  });
});
