import type { Environment } from 'nestjs-rookery/core';
import { OptionReader } from '#core';
import { isQueueDefinition, type QueueDefinition } from './definitions/define-queue.js';
import type { QueueOptions } from './queue.options.js';

export type QueueSettings = ReturnType<typeof readQueueSettings>;

export function readQueueSettings(options: QueueOptions, environment: Environment) {
  const url = options.url ?? (options.driver ? undefined : environment.variable('AMQP_URL'));
  const read = new OptionReader('QueueModule', { ...options, url }, [
    'queues',
    'url',
    'direct',
    'consume',
    'timeout',
    'tls',
    'driver',
  ]);
  if (options.driver && url !== undefined) read.fail('driver', "cannot be used with 'url'.");
  const address = read.url('url', ['amqp:', 'amqps:', 'outbox:']);
  const broker = address?.protocol === 'outbox:' ? undefined : address;
  if (broker?.hostname === '') read.fail('url', 'has no host. Write it as amqp://user:pass@host.');
  const tls = read.child('tls', ['ca', 'cert', 'key']);
  if (options.tls && broker?.protocol === 'amqp:') read.fail('tls', 'needs an amqps:// URL.');

  return {
    queues: read.parse('queues', QUEUE_LIST, asQueueList) ?? [],
    brokerUrl: broker && read.secret('url'),
    direct: read.boolean('direct') ?? false,
    consume: (read.boolean('consume') ?? true) && environment.takesWork,
    timeoutMs: read.period('timeout') ?? 10_000,
    tls: { ca: tls.string('ca'), cert: tls.string('cert'), key: tls.secret('key') },
    driver: read.parse('driver', 'an object with the methods start and send', () =>
      typeof options.driver?.start === 'function' && typeof options.driver.send === 'function'
        ? options.driver
        : undefined,
    ),
  };
}

export const QUEUE_LIST = 'a list of what defineQueue() returned';

export function asQueueList(value: unknown): readonly QueueDefinition[] | undefined {
  return Array.isArray(value) && value.every(isQueueDefinition) ? value : undefined;
}
