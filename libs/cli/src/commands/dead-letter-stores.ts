import { RookeryError } from 'nestjs-rookery/core';
import type { OutboxMonitor } from 'nestjs-rookery/sql';
import type { BrokerMonitor } from 'nestjs-rookery/queue';
import type { Invocation } from '../console/invocation.js';
import { CommandError } from '../errors.js';

/** A dead letter without its payload, which may hold personal data or a token. */
export interface FailedMessage {
  readonly id: string;
  readonly topic: string;
  readonly store: 'outbox' | 'rabbitmq';
  readonly attempts: number;
  readonly reason: string;
  readonly deadAt: Date | undefined;
}

/** A place where dead letters wait. Retrying gives the ids of those that it found. */
interface DeadLetterStore {
  list(
    topic: string | undefined,
    limit: number,
  ): Promise<{ total: number; letters: FailedMessage[] }>;
  retry(ids: readonly string[]): Promise<string[]>;
  retryAll(topic: string | undefined): Promise<string[]>;
}

const QUEUE_TOPIC = 'queue:';

/** A store that is down is reported, and does not keep the other from its turn. False if one was. */
export async function forEachStore(
  invocation: Invocation,
  work: (store: DeadLetterStore) => Promise<void>,
): Promise<boolean> {
  let isComplete = true;
  for (const store of await findStores(invocation)) {
    try {
      await work(store);
    } catch (error) {
      if (!(error instanceof RookeryError && error.kind === 'unavailable')) throw error;
      invocation.output.error(error.message);
      isComplete = false;
    }
  }
  return isComplete;
}

async function findStores(invocation: Invocation): Promise<DeadLetterStore[]> {
  const { OutboxMonitor } = await import('nestjs-rookery/sql');
  const { BrokerMonitor } = await import('nestjs-rookery/queue');
  // First by itself, so that a failed boot is not taken for a missing module.
  await invocation.app();
  const outbox = await invocation.service(OutboxMonitor, 'DatabaseModule').catch(() => undefined);
  const broker = await invocation.service(BrokerMonitor, 'QueueModule').catch(() => undefined);
  const stores: DeadLetterStore[] = [];
  if (outbox) stores.push(outboxStore(outbox));
  if (broker?.isAvailable) stores.push(brokerStore(broker));
  if (stores.length > 0) return stores;
  throw new CommandError(
    'This command needs DatabaseModule, or QueueModule with RabbitMQ. Without Prisma, import SqlModule.',
  );
}

function outboxStore(outbox: OutboxMonitor): DeadLetterStore {
  const retry = async (ids: readonly string[]): Promise<string[]> => {
    const found: string[] = [];
    for (const id of ids) if (await outbox.retry(id)) found.push(id);
    return found;
  };
  return {
    retry,
    async list(topic, limit) {
      const { dead: total } = await outbox.counts(topic);
      const letters = (await outbox.deadLetters({ topic, limit })).map(
        ({ payload: _, ...letter }) => ({ ...letter, store: 'outbox' as const }),
      );
      return { total, letters };
    },
    // One listing, since a message that fails again at once would turn up in the next.
    async retryAll(topic) {
      const { dead: limit } = await outbox.counts(topic);
      const letters = await outbox.deadLetters({ topic, limit });
      return retry(letters.map(({ id }) => id).reverse());
    },
  };
}

function brokerStore(broker: BrokerMonitor): DeadLetterStore {
  const hasJobs = (topic?: string): boolean => topic?.startsWith(QUEUE_TOPIC) ?? true;
  const queueOf = (topic?: string): string | undefined => topic?.slice(QUEUE_TOPIC.length);
  return {
    async list(topic, limit) {
      if (!hasJobs(topic)) return { total: 0, letters: [] };
      const listing = await broker.deadLetters({ queue: queueOf(topic), limit });
      const letters = listing.letters.map(({ queue, ...letter }) => ({
        ...letter,
        topic: QUEUE_TOPIC + queue,
        store: 'rabbitmq' as const,
      }));
      return { total: listing.total, letters };
    },
    retry: (ids) => broker.retry({ ids }),
    retryAll: async (topic) => (hasJobs(topic) ? broker.retry({ queue: queueOf(topic) }) : []),
  };
}
