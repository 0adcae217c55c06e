import { errorMessage, withDeadline } from '#core';
import type { CacheStore } from './cache-store.js';
import { hashedKey } from './hashed-key.js';
import { KeyQueue } from './key-queue.js';

interface Emitter {
  on?(event: 'error', listener: (error: unknown) => void): unknown;
}

/** A cache-manager cache, a Keyv instance, or one of Keyv's storage adapters. */
export type ForeignCache = {
  get(key: string): unknown;
  set(key: string, value: string, ttl?: number): unknown;
  disconnect?(): unknown;
} & ({ del(key: string): unknown } | { delete(key: string): unknown });

export function isForeignCache(value: unknown): value is ForeignCache {
  const { get, set, del, delete: remove } = Object(value) as Record<string, unknown>;
  return [get, set, del ?? remove].every((method) => typeof method === 'function');
}

/** They have no atomic step, so `swap` is one only among the callers of this process. */
export class ForeignStore implements CacheStore {
  readonly description: string;
  readonly #cache: ForeignCache;
  readonly #queue = new KeyQueue();
  #lastFailure: { error: unknown } | undefined;

  constructor(
    cache: ForeignCache,
    private readonly timeout: number,
  ) {
    this.#cache = cache;
    this.description = 'del' in cache ? 'cache-manager' : 'Keyv';
    const { stores = [cache as Emitter] } = cache as { stores?: readonly Emitter[] };
    for (const store of stores) store.on?.('error', (error) => (this.#lastFailure = { error }));
  }

  get(keys: readonly string[]): Promise<(string | undefined)[]> {
    return Promise.all(keys.map((key) => this.#read(key)));
  }

  set(key: string, text: string, ttlMs: number | null): Promise<void> {
    return this.#queue.run(key, () => this.#write(key, text, ttlMs));
  }

  async delete(keys: readonly string[]): Promise<void> {
    await Promise.all(
      keys.map((key) => this.#queue.run(key, () => this.#write(key, undefined, null))),
    );
  }

  swap(
    key: string,
    expected: string | undefined,
    text: string | undefined,
    ttlMs: number | null,
  ): Promise<boolean> {
    return this.#queue.run(key, async () => {
      if ((await this.#inTime(this.#read(key))) !== expected) return false;
      await this.#write(key, text, ttlMs);
      return true;
    });
  }

  async close(): Promise<void> {
    await this.#cache.disconnect?.();
  }

  async #read(key: string): Promise<string | undefined> {
    const text = await this.#checked(() => this.#cache.get(hashedKey(key)));
    return typeof text === 'string' ? text : undefined;
  }

  async #write(key: string, text: string | undefined, ttlMs: number | null): Promise<void> {
    const cache = this.#cache;
    const name = hashedKey(key);
    // Zero overrides the default lifetime of cache-manager and Keyv; a bare adapter has none.
    const forGood = 'del' in cache || 'hooks' in cache ? 0 : undefined;
    const written = this.#checked(() => {
      if (text !== undefined) return cache.set(name, text, ttlMs ?? forGood);
      return 'del' in cache ? cache.del(name) : cache.delete(name);
    });
    await this.#inTime(written);
  }

  // A call that is never answered would otherwise hold up its key's queue for good.
  #inTime<T>(call: Promise<T>): Promise<T> {
    return withDeadline(call, this.timeout, () => new Error(`no answer within ${this.timeout}ms.`));
  }

  // Keyv reports a failure as an event, and lets the call succeed.
  async #checked(call: () => unknown): Promise<unknown> {
    const before = this.#lastFailure;
    const result = await call();
    if (this.#lastFailure !== before) throw new Error(errorMessage(this.#lastFailure?.error));
    return result;
  }
}
