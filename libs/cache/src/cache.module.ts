import { Module } from '@nestjs/common';
import { TaggedCache } from 'nestjs-rookery/core';
import { defineModule, Runtime } from '#core';
import { CACHE_MANAGER, createCacheManager } from './cache-manager-bridge.js';
import { Cache } from './cache.js';
import { CACHE_OPTIONS, type CacheOptions } from './cache.options.js';
import { readCacheSettings } from './cache.settings.js';
import { buildCache } from './create-cache.js';
import { SharedRedis } from './drivers/open-store.js';
import { PageStore } from './pages/page-store.js';

export interface CacheModuleExtras {
  /** Also provides `CACHE_MANAGER`: a cache-manager instance over this cache. Default: false. */
  cacheManager?: boolean;
}

const cacheManager = { provide: CACHE_MANAGER, inject: [Cache], useFactory: createCacheManager };

/** Provides `Cache`, and what `@Cached`, `@InvalidatesCache` and `@CachePage` need. */
@Module({
  providers: [
    {
      provide: Cache,
      inject: [CACHE_OPTIONS, Runtime, { token: SharedRedis, optional: true }],
      useFactory: (options: CacheOptions, runtime: Runtime, redis?: SharedRedis) =>
        buildCache(options, runtime, { redis }),
    },
    { provide: TaggedCache, useExisting: Cache },
    {
      provide: PageStore,
      inject: [Cache, CACHE_OPTIONS, Runtime],
      useFactory: (cache: Cache, options: CacheOptions, runtime: Runtime) =>
        new PageStore(
          cache,
          runtime,
          readCacheSettings(options, runtime.environment).harmlessCookies,
        ),
    },
  ],
  exports: [Cache, TaggedCache, PageStore],
})
export class CacheModule extends defineModule<CacheOptions, CacheModuleExtras>({
  name: 'CacheModule',
  optionsToken: CACHE_OPTIONS,
  section: 'cache',
  extras: {
    keys: ['cacheManager'],
    wire: (extras) =>
      extras.cacheManager ? { providers: [cacheManager], exports: [CACHE_MANAGER] } : {},
  },
}) {}
