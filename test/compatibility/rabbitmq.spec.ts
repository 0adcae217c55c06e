import { setTimeout } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { ContextKey, RequestContext } from 'nestjs-rookery/core';
import { TransactionalSql } from 'nestjs-rookery/database';
import { BrokerMonitor, Consume, QueueModule, Queues } from 'nestjs-rookery/queue';
import { createTestApp, eventually } from 'nestjs-rookery/testing';
import { brokerClient } from '../../libs/queue/test/broker.js';
import { consumerOf, uniqueQueue } from '../../libs/queue/test/consumers.js';
import { createPostgresDatabase, testDatabase } from '../support/database.js';
import { describeWithServer } from '../support/servers.js';
import { rawServer, rawTables } from './raw-stores.js';
import { itReadsEverySample, startSampleApp } from './samples.js';

const CONTEXT = { requestId: 'request-1', locale: 'de', userId: 'ada' };
const TENANT = new ContextKey('tenant', { follows: true });
const INVOICE = { orderId: 'o-17', lines: ['Tee für 2 🍵'], paid: true };

const releasedRetryQueue = ({ name }, waitMs, lifeMs) => ({
  durable: true,
  arguments: {
    'x-queue-type': 'quorum',
    'x-dead-letter-strategy': 'at-least-once',
    'x-overflow': 'reject-publish',
    'x-message-ttl': waitMs,
    'x-expires': lifeMs,
    'x-dead-letter-exchange': '',
    'x-dead-letter-routing-key': name,
  },
});

describeWithServer('TEST_AMQP_URL', 'RabbitMQ', (url) => {
  const broker = brokerClient(url);
  const invoices = () =>
    broker.own(uniqueQueue({ pattern: 'invoices', retryDelay: '1ms', concurrency: 1 }));
  const [written, consumed] = [invoices(), invoices()];
  const received = [];
  let app, inbox;

  @Injectable()
  class Books {
    constructor(private readonly context: RequestContext) {}

    @Consume(consumed)
    async record(payload, { id, attempt }) {
      received.push({ id, attempt, payload, context: await this.context.capture() });
      if (payload === 'fail once' && attempt === 1) throw new Error('Not yet.');
    }
  }

  beforeAll(async () => {
    // The queues as 0.1.0 left them. A broker refuses to declare one with other arguments.
    await broker.use(async (channel) => {
      await channel.assertQueue(consumed.name, { durable: true });
      await channel.assertQueue(`${consumed.name}.dead`, { durable: true });
      await channel.assertQueue(
        `${consumed.name}.retry.1`,
        releasedRetryQueue(consumed, 1, 604_800_001),
      );
    });
    app = await startSampleApp({
      imports: [
        testDatabase({ url: 'memory:' }),
        QueueModule.forRoot({ url, queues: [written, consumed] }),
      ],
      providers: [Books],
    });
    inbox = rawTables(app.resolve(TransactionalSql), ['rookery_inbox']);
  });
  afterAll(() => app.close());
  beforeEach(() => void received.splice(0));

  const recorded = (id) =>
    eventually(async () => {
      const rows = (await inbox.dump()).rookery_inbox.filter((row) => row.message_id === id);
      expect(rows).toHaveLength(1);
      return rows;
    });

  itReadsEverySample('rabbitmq-job', {
    async write() {
      const dispatch = () => app.resolve(Queues).dispatch(written, INVOICE);
      await app.resolve(RequestContext).run(CONTEXT, dispatch);
      return eventually(async () => {
        const [{ content, properties }] = await broker.peek(written.name);
        return { body: content.toString(), properties };
      });
    },
    async read({ body, properties }) {
      const id = properties.messageId;
      await broker.publish(consumed.name, body, properties);
      await recorded(id);
      expect(received).toEqual([{ id, attempt: 1, payload: INVOICE, context: CONTEXT }]);
    },
  });

  // The broker is shared, so the queue has a random name, for which a sample says `invoices`.
  const renamed = (rows, from, to) => JSON.parse(JSON.stringify(rows).replaceAll(from, to));

  itReadsEverySample('inbox-record', {
    async write() {
      await broker.publish(consumed.name, '"first"', { messageId: 'handled' });
      return renamed({ rookery_inbox: await recorded('handled') }, consumed.name, 'invoices');
    },
    async read(rows) {
      await inbox.restore(renamed(rows, 'invoices', consumed.name));
      received.splice(0);
      await broker.publish(consumed.name, '"repeat"', { messageId: 'handled' });
      await broker.publish(consumed.name, '"new"', { messageId: 'new' });
      await recorded('new');
      expect(received).toMatchObject([{ payload: 'new' }]);
    },
  });

  /** An app with a queue of its own, whose handler keeps its jobs and fails if `error` is given. */
  function withConsumer({ error, imports = [], ...options }, use) {
    const queue = broker.own(uniqueQueue({ pattern: 'invoices', retryDelay: '1h', ...options }));
    const jobs = [];
    let context;
    const consumer = consumerOf(queue, (payload, { id, attempt }) => {
      jobs.push({ id, attempt, payload, tenant: context.get(TENANT), locale: context.locale });
      if (error) throw error;
    });
    const modules = [
      ...imports,
      QueueModule.forRoot({ url, queues: [queue], direct: imports.length === 0 }),
    ];
    // On the real clock, since only that lets a retry wait in the outbox.
    return createTestApp({ imports: modules, providers: [consumer] }).then((own) => {
      context = own.resolve(RequestContext);
      const dispatch = () =>
        context.run(CONTEXT, () => {
          context.set(TENANT, 'acme');
          return own.resolve(Queues).dispatch(queue, INVOICE);
        });
      return use({ own, queue, jobs, dispatch }).finally(() => own.close());
    });
  }

  const firstIn = (name) =>
    eventually(async () => {
      const [{ content, properties }] = await broker.peek(name);
      return { body: content.toString(), properties };
    });
  const hasRun = (jobs, id, attempt) =>
    eventually(() =>
      expect(jobs).toEqual([{ id, attempt, payload: INVOICE, tenant: 'acme', locale: 'de' }]),
    );

  itReadsEverySample('rabbitmq-dead-letter', {
    write: () =>
      withConsumer({ error: new Error('No paper.'), attempts: 1 }, async ({ queue, dispatch }) => {
        await dispatch();
        return firstIn(`${queue.name}.dead`);
      }),
    read: ({ body, properties }) =>
      withConsumer({}, async ({ own, queue, jobs }) => {
        const [id, monitor] = [properties.messageId, own.resolve(BrokerMonitor)];
        await broker.publish(`${queue.name}.dead`, body, properties);
        expect((await monitor.deadLetters()).letters).toMatchObject([
          {
            id,
            attempts: 1,
            reason: expect.stringContaining('No paper.'),
            deadAt: expect.any(Date),
          },
        ]);
        await monitor.retry();
        await hasRun(jobs, id, 1);
      }),
  });

  itReadsEverySample('rabbitmq-retry-in-queue', {
    write: () =>
      withConsumer({ error: new Error('Not yet.') }, async ({ queue, dispatch }) => {
        // A broker refuses to declare it with other arguments than those of 0.2.0.
        const waiting = `${queue.name}.retry.3600000ms`;
        const { 'x-expires': _, ...kept } = releasedRetryQueue(queue, 3_600_000).arguments;
        await broker.use((channel) => channel.assertQueue(waiting, { arguments: kept }));
        await dispatch();
        return firstIn(waiting);
      }),
    read: ({ body, properties }) =>
      withConsumer({}, async ({ queue, jobs }) => {
        await broker.publish(queue.name, body, properties);
        await hasRun(jobs, properties.messageId, 2);
      }),
  });

  describeWithServer('TEST_POSTGRES_URL', 'with an outbox', (server) => {
    let imports, outbox;
    beforeAll(async () => {
      const database = await createPostgresDatabase(server);
      imports = [testDatabase({ url: database })];
      outbox = rawServer(database, ['rookery_outbox']);
    });

    itReadsEverySample('rabbitmq-retry-in-outbox', {
      write: () =>
        withConsumer({ error: new Error('Not yet.'), imports }, async ({ queue, dispatch }) => {
          const id = await dispatch();
          return eventually(async () => {
            const rows = renamed(await outbox.dump(), queue.name, 'invoices');
            expect(rows.rookery_outbox).toMatchObject([{ topic: 'queue-retry:invoices' }]);
            return { id, rows };
          });
        }),
      read: ({ id, rows }) =>
        withConsumer({ imports }, async ({ queue, jobs }) => {
          const due = rows.rookery_outbox.map((row) => ({
            ...row,
            topic: row.topic.replace('invoices', queue.name),
            available_at: new Date(),
          }));
          await outbox.restore({ rookery_outbox: due });
          await hasRun(jobs, id, 2);
        }),
    });
  });

  it('retries beside the queues that 0.1.0 declared', async () => {
    await recorded(await app.resolve(Queues).dispatch(consumed, 'fail once'));
    expect(received).toMatchObject([{ attempt: 1 }, { attempt: 2 }]);
  });

  it('gets a job out of a retry queue of 0.1.0 that would expire before the job is due', async () => {
    const queue = broker.own(uniqueQueue({ retryDelay: '6s' }));
    const waiting = `${queue.name}.retry.6000`;
    // 9 s stand for the wait and a week. The broker looks for expired queues every 5 s.
    await broker.use((channel) =>
      channel.assertQueue(waiting, releasedRetryQueue(queue, 6000, 9000)),
    );
    // The queue ages in the broker's real time.
    await setTimeout(5000);
    const headers = { 'x-rookery-version': 1, 'x-rookery-attempt': 2 };
    await broker.publish(waiting, '"late"', { messageId: 'late', persistent: true, headers });
    const jobs = [];
    const upgraded = await createTestApp({
      imports: [QueueModule.forRoot({ url, queues: [queue] })],
      providers: [consumerOf(queue, (_, job) => jobs.push(job))],
    });
    await eventually(() => expect(jobs).toMatchObject([{ id: 'late', attempt: 2 }])).finally(() =>
      upgraded.close(),
    );
  }, 60_000);
});
