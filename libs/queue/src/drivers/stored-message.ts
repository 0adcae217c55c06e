import { PermanentFailureError, type Outbox, type OutboxMessage } from 'nestjs-rookery/core';
import { isPlainObject } from '#core';
import type { QueueDefinition } from '../definitions/define-queue.js';
import { MissingOutboxError } from '../errors.js';
import type { QueueMessage } from './queue-driver.js';

const VERSION = 1;

/** The same with and without a broker, so waiting messages survive a change of driver. */
export const topicOf = (queue: QueueDefinition): string => `queue:${queue.name}`;

/** Adds the message to the outbox, in the caller's transaction. */
export async function storeMessage(
  outbox: Outbox | undefined,
  message: Omit<QueueMessage, 'context'>,
): Promise<void> {
  if (!outbox) throw new MissingOutboxError(message.queue.name);
  await outbox.add(toOutbox(message));
}

/** `storeMessage` for all of the messages or none. Returns the ids under which they wait. */
export async function storeMessages(
  outbox: Outbox | undefined,
  messages: readonly QueueMessage[],
): Promise<string[]> {
  if (outbox?.addMany) return outbox.addMany(messages.map(toOutbox));
  for (const message of messages) await storeMessage(outbox, message);
  return messages.map(({ id }) => id);
}

function toOutbox(message: Omit<QueueMessage, 'context'>): OutboxMessage {
  const { id, queue, payload, delayMs, priority, orderKey, uniqueKey } = message;
  return {
    id,
    topic: topicOf(queue),
    payload: storedForm(payload),
    delay: `${delayMs}ms`,
    priority,
    // The outbox has one order for each key, and a queue's keys are its own. No name has a space.
    orderKey: orderKey === undefined ? undefined : `${topicOf(queue)} ${orderKey}`,
    uniqueKey,
  };
}

/** A job's payload, as the outbox keeps it. */
export function storedForm(payload: unknown): unknown {
  return { version: VERSION, data: payload };
}

/** The payload of a message that `storeMessage` added. */
export function storedPayload(stored: unknown): unknown {
  if (isPlainObject(stored) && stored.version === VERSION) return stored.data;
  throw new PermanentFailureError(
    `The stored message is not of the form { version: ${VERSION}, data }. If a newer release ` +
      'wrote it, retry it there.',
  );
}
