import { createHash, randomUUID } from 'node:crypto';
import type { Message, Options } from 'amqplib';
import { PermanentFailureError, type ContextValues } from 'nestjs-rookery/core';
import { showValue } from '#core';
import { contextHeaders, readContextHeaders } from '../../context-headers.js';
import type { QueueDefinition } from '../../define-queue.js';
import { readBody, writeBody } from './message-body.js';
import type { Publication } from './queue-publisher.js';

const VERSION = 1;
const LONGEST_REASON = 2000;
/** AMQP's limit for an id, a header's name and the other short properties. */
const SHORT_TEXT_BYTES = 255;
/** amqplib cannot write a header table over 64 KB. */
const HEADERS_KEPT_BYTES = 32 * 1024;
/** The broker acts on `CC`, `BCC` and its own history, and ours are written anew on each copy. */
const NOT_COPIED =
  /^(CC|BCC|x-death|x-(first|last)-death-.*|x-delivery-count|x-rookery-(?!version$).*)$/;
/** Not `expiration`, which would drop a dead letter, nor `userId`, which the broker verifies. */
const TEXTS_COPIED = [
  'contentType',
  'contentEncoding',
  'correlationId',
  'replyTo',
  'type',
  'appId',
];

/** A dispatched message, as it is published. */
export function newMessage(
  queue: QueueDefinition,
  id: string,
  payload: unknown,
  context: ContextValues,
): Publication {
  const headers = { ...contextHeaders(context), 'x-rookery-version': VERSION };
  const properties = { messageId: id, contentType: 'application/json', headers };
  return { body: writeBody(queue, payload), properties };
}

/** A delivery from any producer, and the copies in which it is retried or set aside. */
export class BrokerMessage {
  readonly id: string;
  readonly context: ContextValues;
  readonly attempt: number;
  /** How often a consumer lost its process or its connection while it held the message. */
  readonly interruptions: number;
  readonly #headers: Readonly<Record<string, unknown>>;

  constructor(readonly raw: Message) {
    this.#headers = raw.properties.headers ?? {};
    this.id = usableId(raw.properties.messageId);
    this.context = readContextHeaders(this.#headers);
    this.context.requestId ??= randomUUID();
    this.attempt = count(this.#headers['x-rookery-attempt']) || 1;
    this.interruptions = count(this.#headers['x-rookery-interruptions']);
  }

  payload(queue: QueueDefinition): unknown {
    const version = this.#headers['x-rookery-version'] ?? VERSION;
    if (version === VERSION) return readBody(queue, this.raw.content);
    throw new PermanentFailureError(
      `The message has the format ${showValue(version)}, and this release reads ${VERSION}.`,
    );
  }

  forRetry(): Publication {
    return this.#copy({ 'x-rookery-attempt': this.attempt + 1 });
  }

  afterInterruption(): Publication {
    return this.#copy({
      'x-rookery-attempt': this.attempt,
      'x-rookery-interruptions': this.interruptions + 1,
    });
  }

  /** It has no attempt number, so it starts afresh when it is moved back to its queue. */
  asDeadLetter(reason: string, now: number): Publication {
    return this.#copy({
      'x-rookery-reason': reason.slice(0, LONGEST_REASON),
      'x-rookery-attempts': this.attempt,
      'x-rookery-dead-at': new Date(now).toISOString(),
    });
  }

  #copy(ours: Record<string, unknown>): Publication {
    const { content: body, properties: given } = this.raw;
    const texts = Object.entries(given).filter(
      ([name, value]) => TEXTS_COPIED.includes(name) && isShortText(value),
    );
    const { priority, timestamp } = given as Options.Publish;
    const headers = { ...keptHeaders(this.#headers), ...contextHeaders(this.context), ...ours };
    return {
      body,
      properties: {
        ...Object.fromEntries(texts),
        priority,
        timestamp,
        messageId: this.id,
        headers,
      },
    };
  }
}

/** A copy that cannot be written would block the queue, so headers that do not fit are left out. */
function keptHeaders(headers: Readonly<Record<string, unknown>>): Record<string, unknown> {
  let room = HEADERS_KEPT_BYTES;
  const kept = Object.entries(headers).filter(([name, value]) => {
    const size = NOT_COPIED.test(name) ? Infinity : fieldSize(name, value, 0);
    if (size > room) return false;
    room -= size;
    return true;
  });
  return Object.fromEntries(kept);
}

/** At least the bytes that a field takes on the wire. */
function fieldSize(name: string, value: unknown, depth: number): number {
  if (!isShortText(name) || depth > 16) return Infinity;
  const own = Buffer.byteLength(name) + 16;
  if (typeof value === 'string' || Buffer.isBuffer(value)) return own + Buffer.byteLength(value);
  if (typeof value !== 'object' || value === null) return own;
  return Object.entries(value).reduce((sum, field) => sum + fieldSize(...field, depth + 1), own);
}

function isShortText(value: unknown): value is string {
  return typeof value === 'string' && Buffer.byteLength(value) <= SHORT_TEXT_BYTES;
}

/** An id that the database and the broker can both hold. A message without one is given one. */
function usableId(id: unknown): string {
  if (typeof id !== 'string' || id === '') return randomUUID();
  // Binary ids that differ can decode to the same text, and must not pass for repeats.
  if (id.includes('\uFFFD')) return randomUUID();
  return id.includes('\0') ? createHash('sha256').update(id).digest('hex') : id;
}

function count(value: unknown): number {
  return typeof value === 'number' && Number.isSafeInteger(value) && value > 0 ? value : 0;
}
