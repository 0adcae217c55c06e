import type { Duration, Secret, Size } from 'nestjs-rookery/core';
import type { CacheStore } from './drivers/cache-store.js';
import type { ForeignCache } from './drivers/foreign.store.js';
import type { CacheCodec } from './values/cache-codec.js';

export const CACHE_OPTIONS = Symbol('the options of CacheModule.forRoot()');

export interface SingleCacheOptions {
  /** `memory:`, `file:./var/cache`, `redis://…` or `memcached://…`. Default: `CACHE_URL`, else RedisModule, else memory. */
  url?: string | Secret | undefined;
  /** The name of one of RedisModule's connections, in place of `url`. */
  connection?: string;
  /** A store of your own, a cache-manager cache or a Keyv store, in place of `url`. */
  store?: CacheStore | ForeignCache;
  /** What every key in the store starts with. Default: `<APP_NAME>:<environment>:`. */
  prefix?: string;
  /** How long an entry is fresh when a call does not say; `null` is for good. Default: `'1d'`. */
  ttl?: Duration | null;
  /** How long the store may take to answer. Default: `'1s'`, and `'10s'` for files. */
  timeout?: Duration;
  /** How long a loader holds its key before a second may start. Default: `'10s'`. */
  lockTimeout?: Duration;
  /** The largest value, as stored. Default: `'8MB'`, and `'1000KB'` on Memcached. */
  maxValueSize?: Size;
  /** The most keys in the memory store or the memory tier. Default: 10,000. */
  maxEntries?: number;
  /** The most text in memory, or bytes in files. Default: `'64MB'`, and `'1GB'` for files. */
  maxSize?: Size;
  /** Keeps what was read from Redis in memory too, for `maxAge` (`'1m'`) at most. Default: off. */
  memoryTier?: boolean | { maxAge?: Duration };
  /** The classes whose instances may be cached. Default: none. */
  codecs?: readonly CacheCodec[];
}

export interface CacheOptions extends SingleCacheOptions {
  /** More caches, for `cache.named()`. They inherit `prefix` and `codecs`, and nothing else. */
  caches?: Readonly<Record<string, SingleCacheOptions>>;
  /** For `@CachePage`. */
  pages?: {
    /** Cookies that do not make a request private. Default: `['locale']`. */
    harmlessCookies?: readonly string[];
  };
}

export interface CacheSetOptions {
  /** Names under which `invalidateTags` finds the entry. */
  tags?: readonly string[] | undefined;
}

export interface RememberOptions extends CacheSetOptions {
  /** How long after expiry the old value is served while one loader refreshes it. Default: not. */
  staleWhileRevalidate?: Duration;
  /** How long after expiry the old value is served when the loader fails. Default: not. */
  staleIfError?: Duration;
  /** How long the loader holds its key before a second may start. Default: the cache's. */
  lockTimeout?: Duration;
}
