import type { Duration, Secret } from 'nestjs-rookery/core';
import type { QueueDefinition } from './definitions/define-queue.js';
import type { QueueDriver } from './drivers/queue-driver.js';

export interface QueueOptions {
  /** Feature modules declare more with `QueueModule.forFeature`. Default: none. */
  queues?: readonly QueueDefinition[];
  /** `amqp://…`, `amqps://…`, or `outbox:` for no broker. Default: `AMQP_URL`, then `outbox:`. */
  url?: string | Secret;
  /** Sends jobs straight to RabbitMQ, with fewer guarantees, if there is no database. Default: false. */
  direct?: boolean;
  /** Whether this process runs the `@Consume` handlers. It dispatches either way. Default: true. */
  consume?: boolean;
  /** How long RabbitMQ may take to connect, answer or confirm. Default: `'10s'`. */
  timeout?: Duration;
  /** For `amqps://`: a private authority and a client certificate, as PEM. Default: none. */
  tls?: { ca?: string; cert?: string; key?: string | Secret };
  /** A driver of your own, in place of `url`. */
  driver?: QueueDriver;
}
