import { Clock, type Outbox } from 'nestjs-rookery/core';
import type { QueueDefinition } from '../../definitions/define-queue.js';
import type { BrokerSession } from './broker-session.js';
import { countMessages } from './declare.js';
import type { Publication, QueuePublisher } from './queue-publisher.js';
import { storeRetry } from './stored-retry.js';
import { expiringRetryQueues, retryQueue } from './topology.js';

/** Keeps a message until it is due: in the outbox if that can take it, else in a retry queue. */
export class WaitingMessages {
  readonly #outbox: Outbox | undefined;

  constructor(
    private readonly queue: QueueDefinition,
    private readonly publisher: QueuePublisher,
    outbox: Outbox | undefined,
    clock: Clock,
  ) {
    // A row would never come back without a relay, or under a test's clock that stands still.
    if (outbox?.isRelaying?.() && clock.constructor === Clock) this.#outbox = outbox;
  }

  async add(publication: Publication, waitMs: number): Promise<void> {
    const toBroker = (): Promise<void> =>
      this.publisher.publish(retryQueue(this.queue, waitMs), publication);
    if (!this.#outbox) return toBroker();
    await storeRetry(this.#outbox, this.queue, publication, waitMs).catch(toBroker);
  }
}

/**
 * Keeps the expiring retry queues until their messages have left. A read, unlike a declaration,
 * starts a queue's time anew, and that time is longer than the wait. Empty ones are left to expire.
 */
export async function renewExpiringQueues(
  session: BrokerSession,
  queue: QueueDefinition,
): Promise<void> {
  for (const name of expiringRetryQueues(queue)) {
    // The message goes back when the channel closes, and keeps the time at which it is due.
    if (await countMessages(session, name)) await session.ask((channel) => channel.get(name));
  }
}
