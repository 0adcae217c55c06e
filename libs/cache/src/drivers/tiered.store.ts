import { randomUUID } from 'node:crypto';
import type { Clock } from 'nestjs-rookery/core';
import type { RedisConnection, RedisSubscription } from 'nestjs-rookery/redis';
import { errorMessage, withDeadline } from '#core';
import type { Cell, LocalStore } from '../entries/local-store.js';
import { CacheUnavailableError } from '../errors.js';
import type { CacheStore, CacheKeyPattern } from './cache-store.js';
import type { MemoryCells } from './memory-cells.js';

const MESSAGE_VERSION = 1;

export interface TierParts {
  readonly cells: MemoryCells;
  readonly clock: Clock;
  readonly connection: RedisConnection;
  readonly channel: string;
  readonly maxAge: number;
  readonly timeout: number;
}

/** Keeps what it reads in memory, for only as long as it can hear of other processes' changes. */
export class TieredStore implements LocalStore {
  readonly description: string;
  readonly #id = randomUUID();
  /** The latest read under way for each key. A change strikes it out, as its answer may be old. */
  readonly #reading = new Map<string, object>();
  readonly #subscription: RedisSubscription;

  constructor(
    private readonly remote: CacheStore,
    private readonly parts: TierParts,
  ) {
    this.description = `${remote.description}, with a memory tier`;
    this.#subscription = parts.connection.listen(parts.channel, {
      message: (message) => this.#hear(message),
      interrupted: () => this.#forgetAll(),
    });
  }

  /** Resolves once the tier is in use, or when it is clear that Redis is not answering. */
  async start(): Promise<void> {
    await this.#subscription.whenActive(`${this.parts.timeout}ms`).catch(() => undefined);
  }

  peek(key: string, now: number): Cell | undefined {
    return this.parts.cells.get(key, now);
  }

  async get(keys: readonly string[]): Promise<(string | undefined)[]> {
    const { cells, clock, maxAge } = this.parts;
    const read = {};
    if (this.#subscription.isActive) for (const key of keys) this.#reading.set(key, read);
    try {
      const texts = await this.remote.get(keys);
      keys.forEach((key, index) => {
        if (this.#reading.get(key) !== read) return;
        const text = texts[index];
        if (text === undefined) cells.delete(key);
        else cells.set(key, text, clock.now() + maxAge);
      });
      return texts;
    } finally {
      for (const key of keys) if (this.#reading.get(key) === read) this.#reading.delete(key);
    }
  }

  set(key: string, text: string, ttlMs: number | null): Promise<void> {
    return this.#change([key], this.remote.set(key, text, ttlMs));
  }

  delete(keys: readonly string[]): Promise<void> {
    return this.#change(keys, this.remote.delete(keys));
  }

  swap(...change: Parameters<CacheStore['swap']>): Promise<boolean> {
    return this.#change([change[0]], this.remote.swap(...change));
  }

  /** Keys are listed to be deleted, and a tier may hold one that Redis has evicted since. */
  async *keys(pattern: CacheKeyPattern): AsyncIterable<readonly string[]> {
    try {
      yield* this.remote.keys?.(pattern) ?? [];
    } finally {
      this.#forgetUnder(pattern.parts[0] ?? '');
    }
    await this.#announce(pattern.parts[0] ?? '');
  }

  async close(): Promise<void> {
    await this.#subscription.unsubscribe();
    this.#forgetAll();
    await this.remote.close?.();
  }

  async #change<T>(keys: readonly string[], change: Promise<T>): Promise<T> {
    this.#forget(keys);
    let result: T;
    try {
      result = await change;
    } catch (error) {
      // A change that was not confirmed may have happened all the same.
      this.#announce(keys).catch(() => undefined);
      throw error;
    } finally {
      this.#forget(keys);
    }
    if (result !== false) await this.#announce(keys);
    return result;
  }

  /** A list names keys, and a text stands for all keys that start with it. */
  async #announce(keys: readonly string[] | string): Promise<void> {
    const { connection, channel, timeout } = this.parts;
    const sent = connection.publish(channel, JSON.stringify([MESSAGE_VERSION, this.#id, keys]));
    try {
      await withDeadline(sent, timeout, () => new Error(`no answer within ${timeout}ms.`));
    } catch (error) {
      throw new CacheUnavailableError(this.description, errorMessage(error));
    }
  }

  #hear(message: string): void {
    try {
      const [version, sender, keys] = JSON.parse(message) as [number, string, string[] | string];
      if (version !== MESSAGE_VERSION) this.#forgetAll();
      else if (sender === this.#id) return;
      else if (typeof keys === 'string') this.#forgetUnder(keys);
      else this.#forget(keys);
    } catch {
      this.#forgetAll();
    }
  }

  #forget(keys: readonly string[]): void {
    for (const key of keys) {
      this.parts.cells.delete(key);
      this.#reading.delete(key);
    }
  }

  #forgetUnder(start: string): void {
    const held = [...this.parts.cells.keys(), ...this.#reading.keys()];
    this.#forget(held.filter((key) => key.startsWith(start)));
  }

  #forgetAll(): void {
    this.parts.cells.clear();
    this.#reading.clear();
  }
}
