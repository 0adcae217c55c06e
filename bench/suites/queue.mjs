// Needs TEST_AMQP_URL and TEST_POSTGRES_URL. Each contender consumes the same persistent messages
// from a durable queue, with a prefetch of 20, and acknowledges each after its handler.
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { Controller } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { Ctx, EventPattern, Payload, Transport } from '@nestjs/microservices';
import { connect } from 'amqplib';
import { Consume, defineQueue, QueueModule } from '../../dist/libs/queue/src/index.js';
import { median, report } from '../harness.mjs';
import { moduleOf, need, postgresApp } from '../support/postgres-app.mjs';

const url = need('TEST_AMQP_URL');
const MESSAGES = 3000;
const PREFETCH = 20;

/** A class whose one method is decorated, and which counts what it is handed. */
function consumer(decorate, after = () => {}) {
  const tally = { seen: new Set(), done: undefined };
  class Handler {
    async handle(payload, context) {
      tally.seen.add(payload.n);
      after(context);
      if (tally.seen.size === MESSAGES) tally.done();
    }
  }
  decorate(
    Handler.prototype,
    'handle',
    Object.getOwnPropertyDescriptor(Handler.prototype, 'handle'),
  );
  return { Handler, tally };
}

async function rookery(name, withInbox) {
  const queue = defineQueue(name, { concurrency: PREFETCH, attempts: 1 });
  const { Handler, tally } = consumer(Consume(queue));
  const metadata = {
    imports: [QueueModule.forRoot({ url, queues: [queue] })],
    providers: [Handler],
  };
  const app = withInbox
    ? await postgresApp(metadata)
    : await NestFactory.createApplicationContext(moduleOf(metadata), { logger: ['error'] });
  return { tally, close: () => app.close() };
}

async function nest(name) {
  const acknowledge = (context) => context.getChannelRef().ack(context.getMessage());
  const { Handler, tally } = consumer(EventPattern(name), acknowledge);
  Payload()(Handler.prototype, 'handle', 0);
  Ctx()(Handler.prototype, 'handle', 1);
  Controller()(Handler);
  const app = await NestFactory.createMicroservice(moduleOf({ controllers: [Handler] }), {
    logger: ['error'],
    transport: Transport.RMQ,
    options: {
      urls: [url],
      queue: name,
      noAck: false,
      prefetchCount: PREFETCH,
      queueOptions: { durable: true },
    },
  });
  await app.listen();
  return { tally, close: () => app.close() };
}

const connection = await connect(url);
const channel = await connection.createConfirmChannel();
const contenders = [];
for (const [title, start] of Object.entries({
  Rookery: (name) => rookery(name, false),
  "Nest's RMQ transport": nest,
  'Rookery, with the inbox': (name) => rookery(name, true),
})) {
  const queue = `bench-${randomUUID()}`;
  contenders.push({ title, queue, rates: [], ...(await start(queue)) });
}

for (let round = -1; round < 5; round++) {
  for (const index of contenders.keys()) {
    const { queue, tally, rates } = contenders.at((index + round) % contenders.length);
    tally.seen.clear();
    const done = new Promise((resolve) => (tally.done = resolve));
    const start = performance.now();
    for (let n = 0; n < MESSAGES; n++) {
      const body = Buffer.from(JSON.stringify({ pattern: queue, data: { n, orderId: '42' } }));
      channel.sendToQueue(queue, body, { persistent: true, messageId: randomUUID() });
    }
    await Promise.all([done, channel.waitForConfirms()]);
    assert.equal(tally.seen.size, MESSAGES);
    if (round >= 0) rates.push((MESSAGES * 1000) / (performance.now() - start));
  }
}

for (const { queue, close } of contenders) {
  await close();
  for (const name of [queue, `${queue}.dead`]) await channel.deleteQueue(name);
}
await connection.close();

const ours = median(contenders[0].rates);
report(
  'RabbitMQ jobs',
  contenders.map(({ title, rates }, index) => ({
    name: title,
    value: Math.round(median(rates)),
    unit: 'jobs/s',
    ...(index === 1 && { ratio: ours / median(rates) }),
  })),
);
