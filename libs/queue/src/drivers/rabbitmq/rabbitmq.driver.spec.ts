import { inspect } from 'node:util';
import { HealthChecks, RequestContext } from 'nestjs-rookery/core';
import { defineQueue, QueueModule, Queues } from 'nestjs-rookery/queue';
import { createTestApp, eventually } from 'nestjs-rookery/testing';
import { z } from 'zod';
import { PrismaClient, testDatabase } from '../../../../../test/support/database.js';
import { describeWithServer } from '../../../../../test/support/servers.js';
import { brokerClient } from '../../../test/broker.js';
import { consumerOf, uniqueQueue } from '../../../test/consumers.js';

describeWithServer('TEST_AMQP_URL', 'RabbitMQ and other programs', (url) => {
  const broker = brokerClient(url);
  const schema = z.object({ text: z.string() });
  const queue = (options?) => broker.own(uniqueQueue(options));
  const taken = queue({ schema, maxSize: '1KB', retryDelay: '1ms' });
  const stepwise = queue({ schema, transactional: false });
  const quorum = queue({ schema, retryDelay: '1ms', arguments: { 'x-queue-type': 'quorum' } });
  const [sent, bare] = [queue(), queue({ pattern: false })];
  const dead = `${taken.name}.dead`;
  let app, db, calls;

  const handle = async ({ text }, job) => {
    calls.push({ text, ...job, ...(await app.resolve(RequestContext).capture()) });
    if (text === 'fail') throw new Error('broken');
    await db.note.create({ data: { text } });
  };
  const notes = (text, count) =>
    eventually(async () => expect(await db.note.count({ where: { text } })).toBe(count));
  const only = (name) =>
    eventually(async () => {
      const messages = await broker.peek(name);
      expect(messages).toHaveLength(1);
      return messages[0];
    });

  beforeAll(async () => {
    app = await createTestApp({
      imports: [
        testDatabase(),
        QueueModule.forRoot({ url, queues: [taken, stepwise, quorum, sent, bare] }),
      ],
      providers: [taken, stepwise, quorum].map((queue) => consumerOf(queue, handle)),
    });
    db = app.resolve(PrismaClient);
  });
  beforeEach(() => {
    calls = [];
    return broker.use((channel) => channel.purgeQueue(dead));
  });
  afterAll(() => app.close());

  it('publishes persistent JSON with its id and context to a durable queue', async () => {
    const id = await app
      .resolve(RequestContext)
      .run({ requestId: 'r1', locale: 'ar', userId: 'u1' }, () =>
        app.resolve(Queues).dispatch(sent, { text: 'مرحبا' }),
      );
    const { content, properties } = await only(sent.name);
    expect(JSON.parse(content)).toEqual({ pattern: sent.name, data: { text: 'مرحبا' } });
    expect(properties).toMatchObject({
      messageId: id,
      contentType: 'application/json',
      deliveryMode: 2,
      headers: {
        'x-request-id': 'r1',
        'x-locale': 'ar',
        'x-user-id': 'u1',
        'x-rookery-version': 1,
      },
    });
    await expect(
      broker.use((channel) => channel.assertQueue(sent.name, { durable: false })),
    ).rejects.toThrow("inequivalent arg 'durable'");
  });

  it('publishes the bare payload when the pattern is false', async () => {
    await app.resolve(Queues).dispatch(bare, [1, 2]);
    expect((await only(bare.name)).content.toString()).toBe('[1,2]');
  });

  it('consumes a bare payload, with a BOM too, and takes only sound context headers', async () => {
    const headers = { 'x-request-id': 'a\nb', 'x-locale': '../de', 'x-user-id': 7 };
    await broker.publish(taken.name, '\uFEFF{\r\n"text": "bare"}', { headers });
    await notes('bare', 1);
    expect(calls).toMatchObject([
      { requestId: expect.stringMatching(/^[\w-]{36}$/), locale: 'en', userId: '7' },
    ]);
  });

  it.each([
    ['transactional', taken, 'm1'],
    ['not transactional', stepwise, 'm1'],
    ['given an id with a NUL', taken, 'm\0'],
  ])('handles a repeated message once when %s', async (text, { name }, messageId) => {
    const publish = () => broker.publish(name, JSON.stringify({ text }), { messageId });
    await Promise.all([publish(), publish()]);
    await notes(text, 1);
    await publish();
    await broker.publish(name, JSON.stringify({ text: `after ${text}` }));
    await notes(`after ${text}`, 1);
    expect(calls.filter((call) => call.text === text)).toHaveLength(1);
  });

  it.each([
    ['is not JSON', Buffer.from('{ "text": oops'), 'The body is not JSON.'],
    ['is binary', Buffer.from([0x22, 0xff, 0xc3, 0x22]), 'The body is not JSON.'],
    ['is empty', Buffer.alloc(0), 'The body is not JSON.'],
    ['fails the schema', Buffer.from('{ "text":  1.0 }'), 'fails the schema of'],
    ['is too large', Buffer.from(`{"text":"${'x'.repeat(2000)}"}`), "'maxSize' is 1 KB"],
    ['has another pattern', Buffer.from('{"pattern":"b","data":{"text":""}}'), "pattern 'b'"],
    ['wants a reply', Buffer.from(`{"pattern":"${taken.name}","id":"1"}`), 'Use emit()'],
  ])('sets a body that %s aside at once, with its bytes intact', async (_, body, reason) => {
    await broker.publish(taken.name, body, { contentType: 'text/x', headers: { trace: 't1' } });
    const { content, properties } = await only(dead);
    expect(content.toString('hex')).toBe(body.toString('hex'));
    expect(properties).toMatchObject({ contentType: 'text/x', deliveryMode: 2 });
    expect(properties.headers).toMatchObject({
      trace: 't1',
      'x-rookery-attempts': 1,
      'x-rookery-reason': expect.stringContaining(reason),
    });
    expect(calls).toEqual([]);
  });

  it('sets aside a message of a newer format', async () => {
    await broker.publish(taken.name, '{"text":""}', { headers: { 'x-rookery-version': 2 } });
    expect((await only(dead)).properties.headers['x-rookery-reason']).toContain('format 2');
  });

  it('keeps a dead letter from expiring, being copied elsewhere or outgrowing its headers', async () => {
    const other = queue();
    await broker.use((channel) => channel.assertQueue(other.name));
    await broker.publish(taken.name, 'x', {
      expiration: '60000',
      CC: other.name,
      headers: { huge: 'x'.repeat(65_450), small: 'kept' },
    });
    const { properties } = await only(dead);
    expect([properties.expiration, properties.headers.small]).toEqual([undefined, 'kept']);
    expect(await broker.peek(other.name)).toHaveLength(1);
  });

  it.each([
    ['classic', taken],
    ['quorum', quorum],
  ])('gives a dead letter that is moved back to a %s queue fresh attempts', async (_, { name }) => {
    await broker.publish(name, '{"text":"fail"}');
    const { content, properties } = await only(`${name}.dead`);
    await broker.use((channel) => channel.purgeQueue(`${name}.dead`));
    await broker.publish(name, content, properties);
    await only(`${name}.dead`);
    expect(calls.map(({ attempt }) => attempt)).toEqual([1, 2, 3, 1, 2, 3]);
    expect(new Set(calls.map(({ id }) => id))).toEqual(new Set([properties.messageId]));
  });

  it('declares a deleted queue again, and loses no message to it', async () => {
    await app.resolve(Queues).dispatch(sent, 'before');
    await eventually(async () => expect(await db.rookeryOutbox.count()).toBe(0));
    for (const { name } of [sent, taken]) await broker.use((channel) => channel.deleteQueue(name));
    await app.resolve(Queues).dispatch(sent, 'after');
    await app.resolve(Queues).dispatch(taken, { text: 'again' });
    expect(JSON.parse((await only(sent.name)).content).data).toBe('after');
    await notes('again', 1);
    expect(await broker.check(taken.name)).toMatchObject({ consumerCount: 1 });
  });

  it('has a health check that names the broker without its password', async () => {
    const health = app.resolve(HealthChecks);
    const { protocol, host, pathname } = new URL(url);
    const driver = `RabbitMQ at ${protocol}//${host}${pathname}`;
    expect(health.list()).toContainEqual({ name: 'queue', driver });
    const { checks } = await health.run('10s');
    expect(checks).toContainEqual({ name: 'queue', healthy: true, required: false });
  });

  const boot = (options, ...providers) =>
    createTestApp({ imports: [QueueModule.forRoot({ url, ...options })], providers });

  it('stops the boot for a queue that exists with other arguments, until they match', async () => {
    const existing = queue();
    const args = { 'x-max-length': 10 };
    await broker.use((channel) => channel.assertQueue(existing.name, { arguments: args }));
    await expect(boot({ queues: [existing] })).rejects.toMatchObject({
      code: 'queue.broker_refused',
      message: expect.stringMatching(`queue '${existing.name}'.*x-max-length.*same 'arguments'`),
    });
    await (await boot({ queues: [defineQueue(existing.name, { arguments: args })] })).close();
  });

  it.each([
    ['login', { username: 'rookery-test-nobody', password: 'hunter2' }],
    ['virtual host', { pathname: 'rookery-test-missing' }],
  ])('stops the boot for a wrong %s', async (_, parts) => {
    const error = await boot({ url: Object.assign(new URL(url), parts).href }).catch((e) => e);
    expect(error.message).toContain('refused the login');
    expect(inspect(error)).not.toContain('hunter2');
  });

  it('consumes without a database, and warns that repeats go unnoticed', async () => {
    const [alone, seen] = [queue(), []];
    const other = await boot(
      { queues: [alone] },
      consumerOf(alone, (n) => seen.push(n)),
    );
    await broker.publish(alone.name, '1');
    await eventually(() => expect(seen).toEqual([1])).finally(() => other.close());
    expect(other.logs).toEqual([expect.stringContaining('handled twice')]);
  });
});
