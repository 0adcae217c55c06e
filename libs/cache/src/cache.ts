import type { Duration, TaggedCache } from 'nestjs-rookery/core';
import { isPlainObject, showValue } from '#core';
import type { CachedValue } from './access/cache-access.js';
import type { CacheEngine } from './cache-engine.js';
import type { RememberOptions, CacheSetOptions } from './cache.options.js';
import { listOf, type KeySpace } from './entries/key-space.js';
import { Removal } from './entries/removal.js';
import { identifyStatement, type SqlStatement } from './entries/sql-statement.js';
import { CacheUsageError, PatternUnsupportedError } from './errors.js';

/** How long an entry is fresh. `null` is for good; `undefined` is the cache's `ttl`. */
export type Ttl = Duration | null | undefined;

type Loader<T> = () => T | PromiseLike<T>;

/** The caches that one set of options describes. */
export interface CacheFamily {
  readonly named: ReadonlyMap<string, Cache>;
  close(): Promise<void>;
}

/** The key under which the rest of this library reaches behind a Cache. */
export const INTERNALS = Symbol('Cache internals');

/** Values by key. What it returns is frozen or a copy, so no caller can change a cached value. */
export class Cache implements TaggedCache {
  readonly #engine: CacheEngine;
  readonly #space: KeySpace;
  readonly #family: CacheFamily;

  /** @internal */
  constructor(engine: CacheEngine, space: KeySpace, family: CacheFamily) {
    this.#engine = engine;
    this.#space = space;
    this.#family = family;
  }

  /** The value, or `fallback` when there is none or the store is unavailable. */
  get<T = unknown>(key: string): Promise<T | undefined>;
  get<T>(key: string, fallback: T): Promise<T>;
  async get(key: string, fallback?: unknown): Promise<unknown> {
    const id = this.#space.key(key);
    const found = this.#engine.access.peek(id) ?? (await this.#fetch(id));
    this.#engine.reporter.count(found ? 'hit' : 'miss', id);
    return found ? found.value.read() : fallback;
  }

  /** Whether there is a fresh value; false when the store is unavailable. */
  async has(key: string): Promise<boolean> {
    const id = this.#space.key(key);
    return (this.#engine.access.peek(id) ?? (await this.#fetch(id))) !== undefined;
  }

  /** An object with a property for each key, read in one round trip. */
  getMultiple<T = unknown>(keys: Iterable<string>): Promise<Record<string, T | undefined>>;
  getMultiple<T>(keys: Iterable<string>, fallback: T): Promise<Record<string, T>>;
  async getMultiple(keys: Iterable<string>, fallback?: unknown): Promise<Record<string, unknown>> {
    const read = async (key: string) => [key, await this.get(key, fallback)] as const;
    return Object.fromEntries(await Promise.all(listOf(keys, 'keys').map(read)));
  }

  /** Stores a copy of the value. `ttl` defaults to the cache's, and `null` is for good. */
  set(key: string, value: unknown, ttl?: Ttl, options?: CacheSetOptions): Promise<void> {
    return this.setMultiple([[key, value]], ttl, options);
  }

  /** Stores nothing if any of the keys or values is refused. */
  async setMultiple(
    values: Readonly<Record<string, unknown>> | Iterable<readonly [string, unknown]>,
    ttl?: Ttl,
    options?: CacheSetOptions,
  ): Promise<void> {
    const { serializer, access } = this.#engine;
    const policy = this.#engine.policy(this.#space, ttl, options);
    const pairs = isPlainObject(values) ? Object.entries(values) : listOf(values, 'the values');
    const writes = pairs.map(([key, value]) => {
      const snapshot = serializer.capture(value);
      const excess = serializer.excess(snapshot);
      if (excess) throw excess;
      return [this.#space.key(key), snapshot] as const;
    });
    // In steps, so that no write spends its deadline queueing behind thousands of others.
    while (writes.length > 0) {
      await Promise.all(writes.splice(0, 200).map(([id, value]) => access.set(id, value, policy)));
    }
  }

  /** The cached value, or else that of `load`, which runs once however many callers miss. */
  remember<T>(key: string, load: Loader<T>): Promise<T>;
  remember<T>(key: string, ttl: Ttl, load: Loader<T>, options?: RememberOptions): Promise<T>;
  async remember(
    key: string,
    ttl: Ttl | Loader<unknown>,
    load?: Loader<unknown>,
    options?: RememberOptions,
  ): Promise<unknown> {
    const id = this.#space.key(key);
    const { access } = this.#engine;
    const found = access.peek(id);
    if (found) {
      this.#engine.reporter.count('hit', id);
      return found.value.read();
    }
    const [time, loader] = typeof ttl === 'function' ? [undefined, ttl] : [ttl, load];
    if (typeof loader !== 'function' || (load !== undefined && loader !== load)) {
      throw new CacheUsageError('call remember(key, ttl, load, options) or remember(key, load).');
    }
    const policy = this.#engine.policy(this.#space, time, options);
    return (await access.remember(id, policy, loader))?.read();
  }

  /** Like `remember`, keyed by a statement and its parameters. `run` gets the statement. */
  async query<T, Statement extends SqlStatement = SqlStatement>(
    statement: Statement,
    ttl: Ttl,
    run: (statement: Statement) => T | PromiseLike<T>,
    options?: RememberOptions,
  ): Promise<T> {
    const fix = "Pass it as text, or list a codec under 'codecs'.";
    const key = this.#engine.serializer.fingerprint(identifyStatement(statement), 'statement', fix);
    const queries = this.#within(this.#space.reserved('queries'));
    return queries.remember(key, ttl, () => run(statement), options);
  }

  /** Deletes a key. One that is absent is no failure. */
  delete(key: string): Promise<void> {
    return this.deleteMultiple([key]);
  }

  /** Deletes several keys at once. */
  async deleteMultiple(keys: Iterable<string>): Promise<void> {
    await this.#remove({ keys: listOf(keys, 'keys').map((key) => this.#space.key(key)) });
  }

  /** Deletes the keys that match, where `*` stands for any text and all else for itself. */
  async deleteByKeyPattern(pattern: string): Promise<void> {
    const { store } = this.#engine;
    if (!store.keys) throw new PatternUnsupportedError(store.description);
    await this.#remove({ patterns: [this.#space.pattern(pattern)] });
  }

  /** Drops every entry that has any of the tags, in all namespaces of this cache. */
  async invalidateTags(tags: readonly string[]): Promise<void> {
    await this.#remove({ tags: this.#space.tags(tags) });
  }

  /** Drops the entries of this cache or namespace and of the namespaces in it, and no others. */
  async clear(): Promise<void> {
    if (this.#engine.store.keys) await this.deleteByKeyPattern('*');
    else await this.#remove({ tags: this.#space.markers.slice(-1) });
  }

  /** A part of this cache with keys of its own, which can be cleared alone. */
  namespace(name: string): Cache {
    return this.#within(this.#space.child(name));
  }

  /** One of the caches listed under the `caches` option. */
  named(name: string): Cache {
    const cache = this.#family.named.get(name);
    if (cache) return cache;
    const known = [...this.#family.named.keys()].join(', ');
    throw new CacheUsageError(
      `there is no cache ${showValue(name)}. List it under 'caches', or use one of: ${known}.`,
    );
  }

  /** Closes the stores of this cache and the named ones. A Nest app does so when it shuts down. */
  close(): Promise<void> {
    return this.#family.close();
  }

  /** @internal */
  [INTERNALS]() {
    return {
      engine: this.#engine,
      find: (key: string) => this.#fetch(this.#space.key(key)),
      /** A hit that memory alone can give, and so without a promise. */
      peek: (key: string): unknown => {
        const id = this.#space.key(key);
        const found = this.#engine.access.peek(id);
        if (found) this.#engine.reporter.count('hit', id);
        return found?.value.read();
      },
      reserved: (name: 'methods' | 'pages') => this.#within(this.#space.reserved(name)),
    };
  }

  #within(space: KeySpace): Cache {
    return new Cache(this.#engine, space, this.#family);
  }

  #fetch(id: string): Promise<CachedValue | undefined> {
    return this.#engine.access.get(id, this.#engine.markers(this.#space));
  }

  #remove(what: ConstructorParameters<typeof Removal>[0]): Promise<void> {
    return this.#engine.access.remove(new Removal(what));
  }
}
