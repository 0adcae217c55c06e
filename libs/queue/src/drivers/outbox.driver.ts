import { Logger } from '@nestjs/common';
import type { Outbox } from 'nestjs-rookery/core';
import { MissingOutboxError } from '../errors.js';
import type { QueueDriver, QueueHost, QueueMessage } from './queue-driver.js';
import { storedPayload, storeMessage, topicOf } from './stored-message.js';

/** Runs the handlers straight from the outbox table, which also retries and keeps dead letters. */
export class OutboxDriver implements QueueDriver {
  readonly #logger = new Logger('Queue');

  constructor(
    private readonly outbox: Outbox | undefined,
    private readonly consumes: boolean,
  ) {}

  start({ bindings }: QueueHost): void {
    for (const { queue, handle } of bindings) {
      if (!handle) {
        if (this.consumes && this.outbox) this.#logger.warn(unconsumed(queue.name));
        continue;
      }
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

function unconsumed(name: string): string {
  return (
    `No @Consume method handles '${name}', so its messages wait in the outbox for another ` +
    "process. If none has one, list the method's class under providers."
  );
}
