import type { Outbox } from 'nestjs-rookery/core';
import { loadPeer, type Inbox, type Runtime } from '#core';
import type { QueueSettings } from '../queue.options.js';
import { OutboxDriver } from './outbox.driver.js';
import type { QueueDriver } from './queue-driver.js';
import { RabbitMqDriver } from './rabbitmq/rabbitmq.driver.js';

export async function openDriver(
  { driver, brokerUrl: url, consume, timeoutMs, tls }: QueueSettings,
  runtime: Runtime,
  outbox?: Outbox,
  inbox?: Inbox,
): Promise<QueueDriver> {
  if (driver) return driver;
  if (!url) return new OutboxDriver(outbox, consume);
  const { connect } = await loadPeer('RabbitMQ', ['amqplib'], () => import('amqplib'));
  return new RabbitMqDriver({ connect, url, timeoutMs, tls }, runtime, outbox, inbox);
}
