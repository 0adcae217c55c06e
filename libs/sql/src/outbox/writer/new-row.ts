import { randomUUID } from 'node:crypto';
import { OptionsError, parseDuration, type OutboxMessage } from 'nestjs-rookery/core';
import { formatSize, OptionReader, readPlacement, type Placement } from '#core';
import { DatabaseError } from '../../errors.js';
import { storedKey, type NewRow } from '../outbox-row.js';

const OWNER = 'Outbox.add()';
const MAX_PAYLOAD = 64 * 1024 * 1024;

/** Checks a message, and gives it the form in which it is stored. */
export function newRow(
  message: OutboxMessage,
  context: string,
  now: number,
  maxName: number,
): NewRow {
  const { topic, id = randomUUID(), delay } = message;
  const {
    priority = 0,
    orderKey,
    uniqueKey,
  } = readPlacement(new OptionReader<Placement>(OWNER, message));
  assertName(OWNER, 'topic', topic, maxName);
  assertName(OWNER, 'id', id, maxName);
  const payload = JSON.stringify(message.payload ?? null);
  if (Buffer.byteLength(payload) > MAX_PAYLOAD) throw tooLarge(topic, formatSize(MAX_PAYLOAD));
  return {
    id,
    topic,
    payload,
    context,
    createdAt: now,
    dueAt: now + (delay === undefined ? 0 : parseDuration(delay)),
    priority,
    orderKey: orderKey && storedKey(orderKey),
    uniqueKey: uniqueKey && storedKey(topic, uniqueKey),
  };
}

/** MySQL would cut a longer name, and two could become one. */
export function assertName(owner: string, what: string, name: string, maxBytes: number): void {
  if (maxBytes === Infinity || (name !== '' && Buffer.byteLength(name) <= maxBytes)) return;
  throw new OptionsError(
    owner,
    `the ${what} must have from 1 to ${maxBytes} bytes on this database.`,
  );
}

export function tooLarge(topic: string, limit: string): DatabaseError {
  return new DatabaseError(
    `A message for '${topic}' is larger than ${limit}. Store the data as a file and send its path.`,
    { code: 'database.payload_too_large' },
  );
}
