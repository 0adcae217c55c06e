import { Logger } from '@nestjs/common';
import type { Outbox, OutboxDelivery, OutboxHandlerOptions } from 'nestjs-rookery/core';
import type { QueueDefinition } from '../definitions/define-queue.js';
import { MissingOutboxError, UnsupportedQueueFeatureError } from '../errors.js';
import type {
  QueueDelivery,
  QueueDriver,
  QueueDriverFeature,
  QueueHost,
  QueueMessage,
} from './queue-driver.js';
import { readBody } from './rabbitmq/message-body.js';
import { retryTopicOf, storedRetry } from './rabbitmq/stored-retry.js';
import { storedPayload, storeMessage, storeMessages, topicOf } from './stored-message.js';

const FEATURES = ['priority', 'orderKey', 'uniqueKey', 'timeout', 'batch', 'rateLimit'] as const;

/** Runs the handlers straight from the outbox table, which also retries and keeps dead letters. */
export class OutboxDriver implements QueueDriver {
  readonly name = "the app's own Outbox";
  readonly #logger = new Logger('Queue');

  constructor(
    private readonly outbox: Outbox | undefined,
    private readonly consumes: boolean,
  ) {}

  /** An app's own `Outbox` without the optional members would ignore these options. */
  get features(): readonly QueueDriverFeature[] {
    return !this.outbox || (this.outbox.addMany && this.outbox.handleBatch) ? FEATURES : [];
  }

  async start({ bindings }: QueueHost): Promise<void> {
    for (const { queue } of bindings) {
      if (!queue.rateLimit) continue;
      await this.outbox?.assertSupports?.(`'rateLimit' of the queue '${queue.name}'`);
    }
    for (const { queue, handle, handleBatch } of bindings) {
      if (!handle) {
        if (this.consumes && this.outbox) this.#logger.warn(unconsumed(queue.name));
        continue;
      }
      if (!this.outbox) throw new MissingOutboxError(queue.name);
      const [topic, options, { batch }] = [topicOf(queue), handlerOptions(queue), queue];
      if (handleBatch && batch) {
        const handler = async (list: readonly OutboxDelivery[]) => handleBatch(list.map(unwrap));
        this.outbox.handleBatch?.(topic, handler, { ...options, batch });
      } else {
        const handler = async (it: OutboxDelivery) =>
          handle(storedPayload(it.payload), it.id, it.attempt, it);
        this.outbox.handle(topic, handler, options);
      }
      this.outbox.handle(retryTopicOf(queue), ({ payload }) => this.#adopt(queue, payload));
    }
  }

  send(message: QueueMessage): Promise<void> {
    return storeMessage(this.outbox, message);
  }

  sendMany(messages: readonly QueueMessage[]): Promise<string[]> {
    return storeMessages(this.outbox, messages);
  }

  async cancel(id: string): Promise<boolean> {
    if (!this.outbox) return false;
    if (!this.outbox.cancel) throw new UnsupportedQueueFeatureError('cancel', this.name);
    return this.outbox.cancel(id);
  }

  /** A retry that was stored while the app used RabbitMQ becomes a message of the outbox. */
  async #adopt(queue: QueueDefinition, stored: unknown): Promise<void> {
    const { body, properties } = storedRetry(stored);
    const payload = readBody(queue, body);
    await storeMessage(this.outbox, { id: properties.messageId, queue, payload, delayMs: 0 });
  }
}

export function handlerOptions(queue: QueueDefinition): OutboxHandlerOptions {
  const { attempts, retryDelayMs, concurrency, transactional, unitOfWork } = queue;
  const { timeoutMs, rateLimit } = queue;
  return {
    attempts,
    retryDelay: `${retryDelayMs}ms`,
    concurrency,
    transactional,
    unitOfWork,
    ...(timeoutMs !== undefined && { timeout: `${timeoutMs}ms` }),
    ...(rateLimit && { rateLimit: { limit: rateLimit.limit, per: `${rateLimit.perMs}ms` } }),
  };
}

/** Leaves the signal unread: reading it tells the outbox that the handler heeds a shutdown. */
function unwrap(delivery: OutboxDelivery): QueueDelivery {
  const { payload, id, attempt, context } = delivery;
  return { payload: storedPayload(payload), id, attempt, context, control: delivery };
}

function unconsumed(name: string): string {
  return (
    `No @Consume method handles '${name}', so its messages wait in the outbox for another ` +
    "process. If none has one, list the method's class under providers."
  );
}
