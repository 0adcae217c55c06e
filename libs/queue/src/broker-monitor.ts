import { errorMessage, OptionReader } from '#core';
import type { QueueDriver } from './drivers/queue-driver.js';
import type { BrokerMessage } from './drivers/rabbitmq/broker-message.js';
import type { DeadLetterQueue, Verdict } from './drivers/rabbitmq/dead-letter-queue.js';
import { RabbitMqDriver } from './drivers/rabbitmq/rabbitmq.driver.js';
import { BrokerRefusedError, BrokerUnavailableError } from './errors.js';

/** A job that RabbitMQ keeps in `<queue>.dead`. */
export interface BrokerDeadLetter {
  readonly id: string;
  readonly queue: string;
  readonly attempts: number;
  readonly reason: string;
  /** Absent when another program put the message there. */
  readonly deadAt: Date | undefined;
}

export interface BrokerListOptions {
  /** The name of one queue. Default: every declared queue. */
  queue?: string;
  /** The most letters to return. Default: 100. */
  limit?: number;
}

export interface BrokerRetryOptions {
  /** The name of one queue. Default: every declared queue. */
  queue?: string;
  /** Only the letters with these ids. Default: all. */
  ids?: readonly string[];
}

/** Lists, retries and deletes the dead letters in RabbitMQ. `OutboxMonitor` has those in the outbox. */
export class BrokerMonitor {
  readonly #driver: RabbitMqDriver | undefined;
  #last: Promise<unknown> = Promise.resolve();

  /** @internal */
  constructor(driver: QueueDriver) {
    this.#driver = driver instanceof RabbitMqDriver ? driver : undefined;
  }

  /** False when jobs do not go through RabbitMQ. There are then no letters. */
  get isAvailable(): boolean {
    return this.#driver !== undefined;
  }

  /** The latest first, and how many there are. It reads every letter, one round trip each. */
  async deadLetters(
    options: BrokerListOptions = {},
  ): Promise<{ total: number; letters: BrokerDeadLetter[] }> {
    const read = new OptionReader('BrokerMonitor.deadLetters()', options, ['queue', 'limit']);
    const limit = read.integer('limit') ?? 100;
    let letters: BrokerDeadLetter[] = [];
    let total = 0;
    await this.#sift(read.string('queue'), ({ id, death }, queue) => {
      total++;
      letters.push({ id, queue, ...death });
      if (letters.length > 2 * limit) letters = latest(letters, limit);
      return 'keep';
    });
    return { total, letters: latest(letters, limit) };
  }

  /** Moves dead letters back to their queues, with a fresh set of attempts. Returns their ids. */
  async retry(options: BrokerRetryOptions = {}): Promise<string[]> {
    const read = new OptionReader('BrokerMonitor.retry()', options, ['queue', 'ids']);
    return this.#settle('retry', read.string('queue'), read.strings('ids'));
  }

  /** Deletes the dead letters with these ids. Returns the ids that it found. */
  async discard(options: BrokerRetryOptions & { ids: readonly string[] }): Promise<string[]> {
    const read = new OptionReader('BrokerMonitor.discard()', options, ['queue', 'ids']);
    const ids = read.strings('ids') ?? read.fail('ids', 'must list the letters to delete.');
    return this.#settle('discard', read.string('queue'), ids);
  }

  /** @internal How many messages are ready, and how many are dead, in each declared queue. */
  async depths(): Promise<{ queue: string; waiting: number; dead: number }[]> {
    const depths: { queue: string; waiting: number; dead: number }[] = [];
    await this.#eachQueue(undefined, async (letters, queue) => {
      depths.push({ queue, ...(await letters.depths()) });
    });
    return depths;
  }

  async #settle(verdict: Verdict, queue?: string, ids?: readonly string[]): Promise<string[]> {
    const wanted = ids && new Set(ids);
    const found: string[] = [];
    await this.#sift(queue, ({ id }) => {
      if (wanted && !wanted.has(id)) return 'keep';
      found.push(id);
      return verdict;
    });
    return found;
  }

  #sift(only: string | undefined, visit: (letter: BrokerMessage, queue: string) => Verdict) {
    return this.#eachQueue(only, (letters, name) => letters.sift((letter) => visit(letter, name)));
  }

  // One at a time, since the letters that one reader holds are hidden from another.
  #eachQueue(
    only: string | undefined,
    work: (letters: DeadLetterQueue, queue: string) => Promise<void>,
  ): Promise<void> {
    const sifting = this.#last.then(async () => {
      for (const [name, letters] of this.#driver?.deadLetterQueues ?? []) {
        if (only !== undefined && name !== only) continue;
        try {
          await work(letters, name);
        } catch (error) {
          if (error instanceof BrokerRefusedError) throw error;
          throw new BrokerUnavailableError(name, errorMessage(error));
        }
      }
    });
    this.#last = sifting.catch(() => undefined);
    return sifting;
  }
}

function latest(letters: BrokerDeadLetter[], limit: number): BrokerDeadLetter[] {
  return letters.sort((a, b) => Number(b.deadAt ?? 0) - Number(a.deadAt ?? 0)).slice(0, limit);
}
