export type { CacheDiagnostic } from './diagnostics.js';
export type { CacheStore, CacheKeyPattern } from './drivers/cache-store.js';
export { Cache, type Ttl } from './cache.js';
export { CacheModule, type CacheModuleExtras } from './cache.module.js';
export type {
  CacheOptions,
  CacheSetOptions,
  RememberOptions,
  SingleCacheOptions,
} from './cache.options.js';
export { createCache } from './create-cache.js';
export { Cached, type CachedOptions } from './decorators/cached.decorator.js';
export {
  InvalidatesCache,
  type InvalidatesCacheOptions,
} from './decorators/invalidates-cache.decorator.js';
export type { ForeignCache } from './drivers/foreign.store.js';
export {
  CacheUnavailableError,
  CacheUsageError,
  CacheValueTooLargeError,
  PatternUnsupportedError,
  UncacheableValueError,
} from './errors.js';
export { CachePage } from './pages/cache-page.decorator.js';
export type { CachePageOptions } from './pages/cache-page.options.js';
export type { SqlStatement } from './entries/sql-statement.js';
export { defineCodec, type CacheCodec } from './values/cache-codec.js';
