import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { Outbox, PermanentFailureError, RequestContext, UnitOfWork } from 'nestjs-rookery/core';
import { OutboxMonitor } from 'nestjs-rookery/database';
import { createTestApp, eventually, FakeClock } from 'nestjs-rookery/testing';
import { Inbox } from '#core';
import {
  describeOnEachDatabase,
  PrismaClient,
  testDatabase,
} from '../../../../test/support/database.js';

describeOnEachDatabase('the outbox', (newUrl) => {
  const clock = new FakeClock();
  let app, db, units, outbox, monitor, context;
  const counts = (topic, expected) =>
    eventually(async () =>
      expect(await monitor.counts(topic)).toEqual({ active: 0, delayed: 0, dead: 0, ...expected }),
    );

  beforeAll(async () => {
    app = await createTestApp({ imports: [testDatabase({ url: await newUrl() })], clock });
    [db, units, outbox, monitor, context] = [
      PrismaClient,
      UnitOfWork,
      Outbox,
      OutboxMonitor,
      RequestContext,
    ].map((token) => app.resolve(token));
  });
  afterAll(() => app.close());

  it('delivers what was committed, in its context, and then erases it', async () => {
    const seen = [];
    outbox.handle('commit', async (delivery) =>
      seen.push({ ...delivery, ...(await context.capture()) }),
    );
    const payload = { text: 'a\0 😀 \ud800', list: [1, null] };
    const values = { requestId: 'r1', locale: 'de', userId: 'u1' };
    const undone = units.run(() =>
      outbox.add({ topic: 'commit', payload: 'no' }).then(() => Promise.reject(new Error('undo'))),
    );
    await expect(undone).rejects.toThrow('undo');
    const id = await context.run(values, () =>
      units.run(() => outbox.add({ topic: 'commit', payload })),
    );
    await counts('commit', {});
    expect(seen).toEqual([{ id, topic: 'commit', payload, attempt: 1, ...values }]);
    expect(await db.rookeryOutbox.count({ where: { id } })).toBe(0);
  });

  it('spaces attempts, undoes their writes, and ends in a dead letter that can be retried', async () => {
    const attempts = [];
    let isBroken = true;
    const handler = async ({ attempt }) => {
      attempts.push(attempt);
      await db.note.create({ data: { text: 'retry' } });
      if (isBroken) throw new Error('still\0 broken');
    };
    outbox.handle('retry', handler, { attempts: 3, retryDelay: '10s' });
    const id = await outbox.add({ topic: 'retry', payload: { n: 1 } });
    for (const [tooSoon, rest] of [
      ['4s', '6s'],
      ['9s', '11s'],
    ]) {
      await counts('retry', { delayed: 1 });
      await clock.advance(tooSoon);
      expect(await monitor.counts('retry')).toMatchObject({ delayed: 1 });
      await clock.advance(rest);
    }
    await counts('retry', { dead: 1 });
    expect(await monitor.deadLetters({ topic: 'retry' })).toMatchObject([
      { id, attempts: 3, reason: 'still broken', payload: '{"n":1}' },
    ]);
    expect((await monitor.deadLetters())[0].deadAt.getTime()).toBe(clock.now());

    isBroken = false;
    expect([await monitor.retry(id), await monitor.retry('none')]).toEqual([true, false]);
    await counts('retry', {});
    expect(attempts).toEqual([1, 2, 3, 1]);
    expect(await db.note.count({ where: { text: 'retry' } })).toBe(1);
  });

  it('makes a permanent failure a dead letter at once, which can be discarded', async () => {
    outbox.handle('permanent', () => Promise.reject(new PermanentFailureError('never')));
    const id = await outbox.add({ topic: 'permanent', payload: 1 });
    await counts('permanent', { dead: 1 });
    expect(await monitor.discard(id)).toBe(true);
    await counts('permanent', {});
  });

  it('keeps 2,000 characters of a reason', async () => {
    outbox.handle('wordy', ({ payload }) => Promise.reject(new Error('x'.repeat(payload))), {
      attempts: 1,
    });
    for (const payload of [2000, 2001]) await outbox.add({ topic: 'wordy', payload });
    await counts('wordy', { dead: 2 });
    const letters = await monitor.deadLetters({ topic: 'wordy' });
    expect(letters.map(({ reason }) => reason.length)).toEqual([2000, 2000]);
    for (const { id } of letters) await monitor.discard(id);
  });

  it('publishes each attempt, and the queries of its handler without their values', async () => {
    const seen = [];
    const channels = ['rookery:outbox', 'rookery:database'];
    const listener = (message) => seen.push(message);
    const handler = async ({ attempt }) => {
      await db.note.count({ where: { text: 'private' } });
      if (attempt === 1) throw new Error('again');
    };
    outbox.handle('watched', handler, { retryDelay: '0s' });
    for (const name of channels) subscribe(name, listener);
    const id = await outbox.add({ topic: 'watched', payload: 1 });
    await eventually(() => expect(seen).toHaveLength(4));
    for (const name of channels) unsubscribe(name, listener);

    const durationMs = expect.any(Number);
    const query = { type: 'query', connection: 'default', model: 'note', method: 'count' };
    expect(seen).toEqual([
      { ...query, durationMs },
      { type: 'failed', id, topic: 'watched', attempt: 1 },
      { ...query, durationMs },
      { type: 'delivered', id, topic: 'watched', attempt: 2 },
    ]);
  });

  it('holds a delayed message until it is due, and one without a handler until it has one', async () => {
    await outbox.add({ topic: 'later', payload: 'delayed', delay: '1h' });
    await outbox.add({ topic: 'later', payload: 'now' });
    await counts('later', { active: 1, delayed: 1 });
    const seen = [];
    outbox.handle('later', async ({ payload }) => seen.push(payload));
    await counts('later', { delayed: 1 });
    await clock.advance('1h');
    await counts('later', {});
    expect(seen).toEqual(['now', 'delayed']);
  });

  it('keeps to the concurrency of a topic, while other topics flow', async () => {
    const [started, releases] = [[], []];
    const handler = ({ payload }) =>
      new Promise((resolve) => started.push(payload) && releases.push(resolve));
    outbox.handle('slow', handler, { concurrency: 2 });
    outbox.handle('quick', async () => {});
    await units.run(async () => {
      for (const payload of [1, 2, 3]) await outbox.add({ topic: 'slow', payload });
      await outbox.add({ topic: 'quick', payload: 0 });
    });
    await counts('quick', {});
    expect(started).toEqual([1, 2]);
    releases[0]();
    await eventually(() => expect(started).toEqual([1, 2, 3]));
    releases.forEach((release) => release());
    await counts('slow', {});
  });

  it('undoes the writes of an attempt whose lease another has taken over', async () => {
    let release;
    outbox.handle('lease', async ({ attempt }) => {
      if (attempt === 1) await new Promise((resolve) => (release = resolve));
      await db.note.create({ data: { text: `lease ${attempt}` } });
    });
    await outbox.add({ topic: 'lease', payload: 1 });
    await eventually(() => expect(release).toBeDefined());
    const { availableAt } = await db.rookeryOutbox.findFirstOrThrow({ where: { topic: 'lease' } });
    expect(availableAt - clock.now()).toBe(30_000);
    await clock.advance('29999ms');
    await outbox.add({ topic: 'quick', payload: 'makes the relay look' });
    await counts('quick', {});
    expect(await db.note.count({ where: { text: 'lease 2' } })).toBe(0);
    // Again if the lease was renewed meanwhile, but never past that of the second attempt.
    await eventually(async () => {
      const row = await db.rookeryOutbox.findFirst({ where: { topic: 'lease', attempts: 1 } });
      if (row) await clock.advance(`${Math.max(row.availableAt - clock.now(), 0)}ms`);
      expect(await db.note.count({ where: { text: 'lease 2' } })).toBe(1);
    });
    release();
    await eventually(() => expect(app.logs.join()).toContain('outlasted its lease'));
    expect(await db.note.count({ where: { text: { startsWith: 'lease' } } })).toBe(1);
  });

  it.each([
    [6, '1m', 16 * 60_000, 32 * 60_000],
    [30, '1m', 30 * 60_000, 60 * 60_000],
    [31, '4h', 120 * 60_000, 240 * 60_000],
  ])('bounds the wait after attempt %i from %s', async (attempt, retryDelay, least, most) => {
    const [topic, now] = [`wait ${attempt}`, new Date(clock.now())];
    const row = { id: topic, topic, version: 1, payload: '1', context: '{}', createdAt: now };
    await db.rookeryOutbox.create({ data: { ...row, availableAt: now, attempts: attempt - 1 } });
    const options = { attempts: 99, retryDelay };
    outbox.handle(topic, () => Promise.reject(new Error('again')), options);
    await counts(topic, { delayed: 1 });
    const { availableAt } = await db.rookeryOutbox.delete({ where: { id: topic } });
    expect(availableAt - now).toBeGreaterThanOrEqual(least);
    expect(availableAt - now).toBeLessThanOrEqual(most);
  });

  it('leaves rows of a newer format alone, and gives up on one that keeps crashing', async () => {
    const seen = [];
    const row = {
      topic: 'stored',
      context: '{}',
      availableAt: new Date(0),
      createdAt: new Date(0),
    };
    await db.rookeryOutbox.createMany({
      data: [
        { ...row, id: 'newer', version: 2, payload: '"newer"' },
        { ...row, id: 'crashing', version: 1, payload: '"crashing"', attempts: 15 },
        { ...row, id: 'last', version: 1, payload: '"last"', attempts: 14 },
        { ...row, id: 'corrupt', version: 1, payload: '{' },
        { ...row, id: 'plain', version: 1, payload: '"plain"' },
      ],
    });
    outbox.handle('stored', async ({ payload }) => seen.push(payload));
    await counts('stored', { active: 1, dead: 2 });
    expect(seen.sort()).toEqual(['last', 'plain']);
  });

  it('records a message in the inbox once, with its transaction, until it is pruned', async () => {
    const inbox = app.resolve(Inbox);
    const record = () => units.run(() => inbox.record('queue', 'm1'));
    await units.run(() => record().then(() => Promise.reject(new Error()))).catch(() => {});
    expect((await Promise.all([record(), record(), record()])).sort()).toEqual([
      false,
      false,
      true,
    ]);
    await clock.advance('30d');
    expect(await monitor.prune()).toBe(0);
    await clock.advance('1ms');
    expect(await monitor.prune()).toBe(3);
    expect([await record(), await monitor.deadLetters()]).toEqual([true, []]);
  });

  it('refuses a second handler for a topic', () => {
    expect(() => outbox.handle('commit', async () => {})).toThrow(
      "'commit': it has a handler already",
    );
  });

  it('takes a payload of 64 MB, and no more', async () => {
    // As JSON, each has two quotes more.
    const add = (length) => outbox.add({ topic: 'big', payload: 'x'.repeat(length - 2) });
    await expect(add(64 * 1024 ** 2 + 1)).rejects.toThrow('larger than 64 MB');
    // Storing so much takes seconds. A unit that has failed refuses only the statement itself.
    const unstored = units.run(async () => {
      await units.run(() => Promise.reject(new Error('undo'))).catch(() => {});
      await add(64 * 1024 ** 2);
    });
    await expect(unstored).rejects.toThrow('an earlier part of it failed');
  });
});
