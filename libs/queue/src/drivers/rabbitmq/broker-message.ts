import { createHash, randomUUID } from 'node:crypto';
import type { Message } from 'amqplib';
import { PermanentFailureError, type ContextValues } from 'nestjs-rookery/core';
import { showValue } from '#core';
import { contextHeaders, readContextHeaders } from '../../dispatch/context-headers.js';
import type { QueueDefinition } from '../../definitions/define-queue.js';
import { keptHeaders, keptProperties } from './kept-properties.js';
import { readBody, writeBody } from './message-body.js';
import type { Publication } from './queue-publisher.js';

const VERSION = 1;
const MAX_REASON_LENGTH = 2000;
/** A crash is rarely the message's fault, but one that causes it must not loop for ever. */
export const MAX_INTERRUPTIONS = 10;
const SUSPECT_INTERRUPTIONS = 3;
/** How often a retry that waits in its own queue goes to the back of it. */
const ROUND_MS = 1000;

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

  constructor(private readonly raw: Pick<Message, 'content' | 'properties'>) {
    this.#headers = raw.properties.headers ?? {};
    this.id = usableId(raw.properties.messageId);
    this.context = readContextHeaders(this.#headers);
    this.context.requestId ??= randomUUID();
    this.attempt = count(this.#headers['x-rookery-attempt']) || 1;
    this.interruptions = count(this.#headers['x-rookery-interruptions']);
  }

  /** Whether it may be what ends its consumers, and has a try left. */
  get isSuspect(): boolean {
    return this.interruptions >= SUSPECT_INTERRUPTIONS && this.interruptions < MAX_INTERRUPTIONS;
  }

  /** Whether it is a retry that waits in its own queue, and is not due. In real time, as a TTL is. */
  get isEarly(): boolean {
    return this.#dueAt > Date.now();
  }

  /**
   * How long to hold an early message. It counts from when the message joined the queue, so however
   * many of them there are, they keep a later message waiting for one round at most.
   */
  get holdMs(): number {
    const nextRound = count(this.#headers['x-rookery-queued-at']) + ROUND_MS;
    return Math.max(0, Math.min(ROUND_MS, Math.min(nextRound, this.#dueAt) - Date.now()));
  }

  get #dueAt(): number {
    return count(this.#headers['x-rookery-due-at']);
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

  /** The next attempt, for a wait in the queue itself. */
  forRetryIn(waitMs: number): Publication {
    const due = dueHeaders(Date.now() + waitMs);
    return this.#copy({ 'x-rookery-attempt': this.attempt + 1, ...due });
  }

  /** The same attempt, as a message that the broker has never handed out. */
  withInterruptions(interruptions: number): Publication {
    return this.#copy({
      'x-rookery-attempt': this.attempt,
      'x-rookery-interruptions': interruptions,
      ...(this.isEarly && dueHeaders(this.#dueAt)),
    });
  }

  /** It has no attempt number, so it starts afresh when it is moved back to its queue. */
  asDeadLetter(reason: string, now: number): Publication {
    return this.#copy(
      deathHeaders(reason.slice(0, MAX_REASON_LENGTH), this.attempt, new Date(now)),
    );
  }

  /** What `asDeadLetter` wrote. A message that another program put there has none of it. */
  get death(): { attempts: number; reason: string; deadAt: Date | undefined } {
    const { 'x-rookery-reason': reason, 'x-rookery-dead-at': time } = this.#headers;
    const ms = typeof time === 'string' ? Date.parse(time) : NaN;
    return {
      attempts: count(this.#headers['x-rookery-attempts']),
      reason: typeof reason === 'string' ? reason.slice(0, MAX_REASON_LENGTH) : '',
      deadAt: Number.isNaN(ms) ? undefined : new Date(ms),
    };
  }

  /** How often a quorum queue has handed it out and got it back. */
  get returns(): number {
    return count(this.#headers['x-delivery-count']);
  }

  /** The same dead letter, which has never been handed out. */
  renewed(): Publication {
    const { attempts, reason, deadAt } = this.death;
    return this.#copy(deathHeaders(reason, attempts, deadAt));
  }

  /** A dead letter as a message that has had no attempt. */
  revived(): Publication {
    return this.#copy({});
  }

  #copy(ours: Record<string, unknown>): Publication {
    const { content: body, properties } = this.raw;
    const headers = { ...keptHeaders(this.#headers), ...contextHeaders(this.context), ...ours };
    return { body, properties: { ...keptProperties(properties), messageId: this.id, headers } };
  }
}

function dueHeaders(dueAt: number): Record<string, unknown> {
  return { 'x-rookery-due-at': Math.ceil(dueAt), 'x-rookery-queued-at': Date.now() };
}

function deathHeaders(reason: string, attempts: number, deadAt?: Date): Record<string, unknown> {
  return {
    'x-rookery-reason': reason,
    'x-rookery-attempts': attempts,
    'x-rookery-dead-at': deadAt?.toISOString(),
  };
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
