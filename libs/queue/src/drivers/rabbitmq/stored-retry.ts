import { PermanentFailureError, type Outbox } from 'nestjs-rookery/core';
import { isPlainObject } from '#core';
import type { QueueDefinition } from '../../definitions/define-queue.js';
import type { Publication } from './queue-publisher.js';

const VERSION = 1;

/** Not the queue's own topic, where an older release would take a retry for a new message. */
export const retryTopicOf = (queue: QueueDefinition): string => `queue-retry:${queue.name}`;

/** Adds a RabbitMQ message to the outbox, with its bytes and properties as they are. */
export async function storeRetry(
  outbox: Outbox,
  queue: QueueDefinition,
  { body, properties }: Publication,
  waitMs: number,
): Promise<void> {
  // The row has an id of its own, since the message's may be that of another row.
  await outbox.add({
    topic: retryTopicOf(queue),
    payload: { version: VERSION, body: body.toString('base64'), properties },
    delay: `${waitMs}ms`,
  });
}

/** The message that `storeRetry` added. */
export function storedRetry(stored: unknown): Publication {
  if (isPlainObject(stored) && stored.version === VERSION) {
    const { body, properties } = stored;
    if (typeof body === 'string' && isPlainObject(properties)) {
      const restored = JSON.parse(JSON.stringify(properties), reviveBytes) as unknown;
      return {
        body: Buffer.from(body, 'base64'),
        properties: restored as Publication['properties'],
      };
    }
  }
  throw new PermanentFailureError(
    `The stored retry is not of the form { version: ${VERSION}, body, properties }. If a newer ` +
      'release wrote it, retry it there.',
  );
}

/** A header may hold bytes, which JSON writes as an object. */
function reviveBytes(_key: string, value: unknown): unknown {
  const isBytes = isPlainObject(value) && value.type === 'Buffer' && Array.isArray(value.data);
  return isBytes ? Buffer.from(value.data as number[]) : value;
}
