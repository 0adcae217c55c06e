import { errorMessage, ReadBatcher, withDeadline } from '#core';
import type { CacheReporter } from '../diagnostics.js';
import type { CacheStore, CacheKeyPattern } from '../drivers/cache-store.js';
import { CacheUnavailableError } from '../errors.js';

const REST_MS = 1000;
const MAX_KEYS_PER_READ = 500;
const MAX_KEYS_PER_DELETE = 500;

/** Gives each call to a store a deadline and one kind of error, and rests a silent store. */
export class GuardedStore implements CacheStore {
  readonly description: string;
  readonly keys: CacheStore['keys'];
  readonly #reads = new ReadBatcher(MAX_KEYS_PER_READ, (keys) => this.#read(keys));
  #restUntil: number | undefined;

  constructor(
    private readonly store: CacheStore,
    private readonly timeout: number,
    private readonly reporter: CacheReporter,
  ) {
    this.description = store.description;
    const list = store.keys?.bind(store);
    this.keys = list && ((pattern) => this.#list(list, pattern));
  }

  get(keys: readonly string[]): Promise<(string | undefined)[]> {
    return this.#reads.get(keys);
  }

  set(key: string, text: string, ttlMs: number | null): Promise<void> {
    return this.#call(() => this.store.set(key, text, ttlMs));
  }

  async delete(keys: readonly string[]): Promise<void> {
    for (let from = 0; from < keys.length; from += MAX_KEYS_PER_DELETE) {
      await this.#call(() => this.store.delete(keys.slice(from, from + MAX_KEYS_PER_DELETE)));
    }
  }

  swap(...change: Parameters<CacheStore['swap']>): Promise<boolean> {
    return this.#call(() => this.store.swap(...change));
  }

  async close(): Promise<void> {
    await this.store.close?.();
  }

  // Only reads rest: a change must always be tried, or an old value would outlive it.
  #read(keys: string[]): Promise<(string | undefined)[]> {
    if (this.#restUntil !== undefined) {
      if (performance.now() < this.#restUntil) {
        return Promise.reject(new CacheUnavailableError(this.description, 'it is not answering.'));
      }
      // This read finds out whether the store is back; the others go on without it.
      this.#restUntil = performance.now() + this.timeout;
    }
    return this.#call(() => this.store.get(keys));
  }

  async *#list(
    list: NonNullable<CacheStore['keys']>,
    pattern: CacheKeyPattern,
  ): AsyncIterable<readonly string[]> {
    const batches = (async function* () {
      yield* list(pattern);
    })();
    for (;;) {
      const step = await this.#call(() => batches.next());
      if (step.done) return;
      yield step.value;
    }
  }

  async #call<T>(work: () => Promise<T>): Promise<T> {
    try {
      const result = await withDeadline(work(), this.timeout, () => {
        this.#restUntil = performance.now() + REST_MS;
        return new Error(`no answer within ${this.timeout}ms.`);
      });
      this.#restUntil = undefined;
      return result;
    } catch (cause) {
      this.reporter.warn(`${this.description} failed`, cause);
      throw new CacheUnavailableError(this.description, errorMessage(cause));
    }
  }
}
