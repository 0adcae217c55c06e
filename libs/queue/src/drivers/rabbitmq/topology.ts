import type { QueueDefinition } from '../../definitions/define-queue.js';

/** A durable queue on the broker. */
export interface BrokerQueue {
  readonly name: string;
  readonly arguments: Readonly<Record<string, unknown>>;
}

/** Followed by its name, it stands for a queue of the broker among the outbox's topics. */
export const BROKER_TOPIC = 'rabbitmq:';

const MAX_RETRY_DELAY_MS = 3_600_000;
/** By then even a wait of 1 ms has reached the longest. */
const MAX_DOUBLINGS = 32;

/** Any other queue can lose the messages that expire while the broker starts, stops or crashes. */
const CONFIRMED_MOVES = {
  'x-queue-type': 'quorum',
  'x-dead-letter-strategy': 'at-least-once',
  'x-overflow': 'reject-publish',
};

/** It has no arguments but the user's, so that other clients can declare it in their usual way. */
export function mainQueue(queue: QueueDefinition): BrokerQueue {
  return { name: queue.name, arguments: queue.arguments };
}

export function deadQueue(queue: QueueDefinition): BrokerQueue {
  const type = queue.arguments['x-queue-type'];
  return {
    name: `${queue.name}.dead`,
    arguments: type === undefined ? {} : { 'x-queue-type': type },
  };
}

export function retryWaitMs({ retryDelayMs }: QueueDefinition, failures: number): number {
  const longest = Math.max(MAX_RETRY_DELAY_MS, retryDelayMs);
  return Math.min(retryDelayMs * 2 ** Math.min(failures - 1, MAX_DOUBLINGS), longest);
}

/**
 * One queue for each length of wait, because RabbitMQ expires only the message at the head. It has
 * no `x-expires`: to the broker a quorum queue that nobody reads is unused, whatever waits in it.
 */
export function retryQueue(queue: QueueDefinition, waitMs: number): BrokerQueue {
  return {
    name: `${queue.name}.retry.${waitMs}ms`,
    arguments: {
      ...CONFIRMED_MOVES,
      'x-message-ttl': waitMs,
      'x-dead-letter-exchange': '',
      'x-dead-letter-routing-key': queue.name,
    },
  };
}

/** The names of the retry queues of release 0.1.0, which the broker deletes a week after a read. */
export function expiringRetryQueues(queue: QueueDefinition): string[] {
  const length = Math.min(queue.attempts - 1, MAX_DOUBLINGS + 1);
  const waits = new Set(Array.from({ length }, (_, index) => retryWaitMs(queue, index + 1)));
  return [...waits].map((waitMs) => `${queue.name}.retry.${waitMs}`);
}
