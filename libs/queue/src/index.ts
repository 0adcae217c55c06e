export {
  BrokerMonitor,
  type BrokerDeadLetter,
  type BrokerListOptions,
  type BrokerRetryOptions,
} from './broker-monitor.js';
export {
  Consume,
  type QueueBatch,
  type QueueJob,
  type RunningJob,
} from './consumers/consume.decorator.js';
export {
  defineQueue,
  type BatchQueueDefinition,
  type QueuePayload,
  type QueueDefinition,
  type QueueDefinitionOptions,
} from './definitions/define-queue.js';
export type { QueueDiagnostic } from './diagnostics.js';
export type {
  QueueBinding,
  QueueDelivery,
  QueueDriver,
  QueueDriverFeature,
  QueueHandler,
  QueueHost,
  QueueMessage,
} from './drivers/queue-driver.js';
export {
  BrokerRefusedError,
  BrokerUnavailableError,
  InvalidQueuePayloadError,
  MissingOutboxError,
  NotDispatchedError,
  QueuePayloadTooLargeError,
  UndeclaredQueueError,
  UnsupportedQueueFeatureError,
} from './errors.js';
export { MicroserviceContext } from './microservices/microservice-context.js';
export type { QueueExtras, QueuePageGuard, QueuePageOptions } from './page/page.options.js';
export {
  Recurring,
  type RecurringJob,
  type RecurringOptions,
} from './recurring/recurring.decorator.js';
export { QueueModule } from './queue.module.js';
export type { QueueOptions } from './queue.options.js';
export type {
  QueueDispatchManyOptions,
  QueueDispatchOptions,
} from './dispatch/dispatch.options.js';
export { Queues } from './queues.js';
