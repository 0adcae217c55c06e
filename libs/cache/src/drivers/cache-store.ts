/** The keys that a deletion by pattern covers. */
export interface CacheKeyPattern {
  /** The literal texts between the wildcards: `user:*` is `['user:', '']`. */
  readonly parts: readonly string[];
  /** Whether the pattern covers a key of the store. */
  matches(key: string): boolean;
}

/** Where a cache keeps texts. Expiry, tags, locks, types and deadlines are all built above it. */
export interface CacheStore {
  /** What it is, for people, such as `Redis at cache:6379`. Never a secret. */
  readonly description: string;
  /** The text under each key, in the order of `keys`. */
  get(keys: readonly string[]): Promise<(string | undefined)[]>;
  /** Keeps `text` for at least `ttlMs`, space allowing; `null` is for good. */
  set(key: string, text: string, ttlMs: number | null): Promise<void>;
  /** A key that is absent is no failure. */
  delete(keys: readonly string[]): Promise<void>;
  /** In one atomic step, replaces `expected` with `text` or answers false. Undefined is absence. */
  swap(
    key: string,
    expected: string | undefined,
    text: string | undefined,
    ttlMs: number | null,
  ): Promise<boolean>;
  /** The matching keys, in batches. A store that cannot list keys leaves it out. */
  keys?(pattern: CacheKeyPattern): AsyncIterable<readonly string[]> | Iterable<readonly string[]>;
  /** Called when the cache closes. */
  close?(): Promise<void>;
}
