import { readFileSync } from 'node:fs';
import { HealthChecks, PermanentFailureError } from 'nestjs-rookery/core';
import { defineQueue, QueueModule } from 'nestjs-rookery/queue';
import { eventually } from 'nestjs-rookery/testing';
import pg from 'pg';
import { gate } from '../../libs/queue/test/consumers.js';
import { createPostgresDatabase } from '../support/database.js';
import { outboxApp } from '../support/outbox.js';
import { describeWithServer } from '../support/servers.js';
import { releasedRelay } from './released-relay.js';
import { shippedSql } from './shipped-tables.js';

const [first, second] = shippedSql('database').map((file) => readFileSync(file, 'utf8'));
const OUTDATED = {
  code: 'database.outbox_outdated',
  message: expect.stringContaining('outbox.v2.sql'),
};

// The steps of one upgrade, in their order.
describeWithServer('TEST_POSTGRES_URL', 'an upgrade of the outbox', (server) => {
  const database = { migrate: 'ignore' };
  const seen = [];
  let url, client, released, app;
  const record = async ({ payload }) => void seen.push(payload);

  beforeAll(async () => {
    url = await createPostgresDatabase(server);
    client = new pg.Client(url);
    await client.connect();
    await client.query(first);
    released = releasedRelay(client);
    app = await outboxApp(url, { database });
  });
  beforeEach(() => (seen.length = 0));
  afterAll(() => app.close().then(() => client.end()));

  it('shares version 1 tables with the earlier release, with batches and cancelling', async () => {
    const [gone] = await app.outbox.addMany(
      [1, 2, 3].map((payload) => ({ topic: 'old', payload })),
    );
    expect(await app.outbox.cancel(gone)).toBe(true);
    expect(await released.deliver('old')).toEqual([2, 3]);
    for (const payload of [4, 5]) await released.add('old', payload);
    const handler = async (list) => void seen.push(list.map(({ payload }) => payload));
    app.outbox.handleBatch('old', handler, { batch: 10, timeout: '1m' });
    await app.holds('old', {});
    expect([seen, app.logs]).toEqual([[[4, 5]], []]);
  });

  it('claims ahead on version 1 tables', async () => {
    await app.outbox.addMany(
      Array.from({ length: 300 }, (_, payload) => ({ topic: 'quick', payload })),
    );
    const handler = async ({ id }) => {
      const { rows } = await client.query('SELECT attempts FROM rookery_outbox WHERE id = $1', [
        id,
      ]);
      seen.push(rows[0].attempts);
    };
    app.outbox.handle('quick', handler, { concurrency: 1 });
    await app.holds('quick', {});
    expect([seen.length, seen.includes(0)]).toEqual([300, true]);
  });

  it('names the migration for what needs it', async () => {
    for (const options of [{ priority: 1 }, { orderKey: 'k' }, { uniqueKey: 'k' }]) {
      const adding = app.outbox.add({ topic: 'new', payload: 1, ...options });
      await expect(adding).rejects.toMatchObject(OUTDATED);
      await expect(adding).rejects.toThrow(Object.keys(options)[0]);
    }
    const rateLimit = { limit: 1, per: '1h' };
    const imports = [QueueModule.forRoot({ queues: [defineQueue('limited', { rateLimit })] })];
    await expect(outboxApp(url, { database, imports })).rejects.toMatchObject(OUTDATED);

    app.outbox.handle('limited', record, { rateLimit });
    await app.outbox.add({ topic: 'limited', payload: 'waits for the migration' });
    await eventually(async () => {
      const { checks } = await app.resolve(HealthChecks).run();
      expect(checks.find(({ name }) => name === 'outbox')?.error).toContain('outbox.v2.sql');
    });
    expect(seen).toEqual([]);
  });

  it('takes the migration while it runs, and keeps the rows', async () => {
    await released.add('before', 'stored before');
    await client.query(second);
    await released.add('before', 'stored after');
    await eventually(() => expect(seen).toEqual(['waits for the migration']));
    await app.outbox.add({ topic: 'before', payload: 'urgent', priority: 1 });
    app.outbox.handle('before', record, { concurrency: 1 });
    await app.holds('before', {});
    expect(seen.slice(1)).toEqual(['urgent', 'stored before', 'stored after']);
  });

  it('keeps rows with keys from the earlier relay, and their order when that retries one', async () => {
    const [failing] = await app.outbox.addMany([
      ...[1, 2, 3].map((payload) => ({ topic: 'keyed', payload, orderKey: 'k' })),
      { topic: 'keyed', payload: 'plain' },
    ]);
    expect(await released.deliver('keyed')).toEqual(['plain']);

    const running = gate();
    app.outbox.handle('keyed', async ({ payload }) => {
      if (seen.push(payload) === 1) throw new PermanentFailureError('at first');
      await running.opened;
    });
    await eventually(() => expect(seen).toEqual([1, 2]));
    await released.retry(failing);
    expect(await released.deliver('keyed')).toEqual([]);
    await app.outbox.add({ topic: 'before', payload: 'meanwhile' });
    await eventually(() => expect(seen).toEqual([1, 2, 'meanwhile']));
    running.open();
    await eventually(() => expect(seen).toEqual([1, 2, 'meanwhile', 1, 3]));
  });
});
