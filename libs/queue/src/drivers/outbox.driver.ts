import type { Outbox } from 'nestjs-rookery/core';
import { MissingOutboxError } from '../errors.js';
import type { QueueDriver, QueueHost, QueueMessage } from './queue-driver.js';
import { storedPayload, storeMessage, topicOf } from './stored-message.js';

/** Runs the handlers straight from the outbox table, which also retries and keeps dead letters. */
export class OutboxDriver implements QueueDriver {
  constructor(private readonly outbox: Outbox | undefined) {}

  start({ bindings }: QueueHost): void {
    for (const { queue, handle } of bindings) {
      if (!handle) continue;
      if (!this.outbox) throw new MissingOutboxError(queue.name);
      const { attempts, retryDelayMs, concurrency, transactional } = queue;
      this.outbox.handle(
        topicOf(queue),
        async ({ payload, id, attempt }) => handle(storedPayload(payload), id, attempt),
        { attempts, retryDelay: `${retryDelayMs}ms`, concurrency, transactional },
      );
    }
  }

  send(message: QueueMessage): Promise<void> {
    return storeMessage(this.outbox, message);
  }
}
