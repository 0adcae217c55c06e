import { OptionsError, type Outbox } from 'nestjs-rookery/core';
import { loadPeer, type Inbox, type OutboxOverview, type Runtime } from '#core';
import type { QueueSettings } from '../queue.settings.js';
import { OutboxDriver } from './outbox.driver.js';
import type { QueueDriver } from './queue-driver.js';
import { RabbitMqDriver } from './rabbitmq/rabbitmq.driver.js';

export async function openDriver(
  { driver, brokerUrl: url, direct, consume, timeoutMs, tls }: QueueSettings,
  runtime: Runtime,
  outbox?: Outbox,
  inbox?: Inbox,
  overview?: OutboxOverview,
): Promise<QueueDriver> {
  if (direct) checkDirect(url !== undefined, outbox);
  if (driver) return driver;
  if (!url) return new OutboxDriver(outbox, consume);
  const { connect } = await loadPeer('RabbitMQ', ['amqplib'], () => import('amqplib'));
  return new RabbitMqDriver(
    { connect, url, timeoutMs, tls },
    runtime,
    outbox,
    inbox,
    overview,
    direct,
  );
}

function checkDirect(hasBroker: boolean, outbox: Outbox | undefined): void {
  const refuse = (problem: string): never => {
    throw new OptionsError('QueueModule', `option 'direct' ${problem}`, 'direct');
  };
  if (!hasBroker) refuse("needs RabbitMQ. Set AMQP_URL, or the option 'url'.");
  if (outbox) {
    refuse('is for an app with no database. Remove it, so that jobs commit with your rows.');
  }
}
