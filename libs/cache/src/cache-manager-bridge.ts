import type { Duration } from 'nestjs-rookery/core';
import { loadPeer } from '#core';
import { INTERNALS, type Cache } from './cache.js';
import { UncacheableValueError } from './errors.js';

/** The token that @nestjs/cache-manager uses. */
export const CACHE_MANAGER = 'CACHE_MANAGER';

/** A real cache-manager instance whose one store is `cache`. */
export async function createCacheManager(cache: Cache): Promise<unknown> {
  const [{ createCache }, { Keyv }] = await loadPeer(
    "CacheModule's option 'cacheManager'",
    ['cache-manager', 'keyv'],
    () => Promise.all([import('cache-manager'), import('keyv')]),
  );
  const keyv = new Keyv({ store: keyvAdapter(cache), useKeyPrefix: false, throwOnErrors: true });
  // Values pass as they are, so that they keep their types and both sides read the same entries.
  keyv.serialize = undefined;
  keyv.deserialize = undefined;
  const { defaultTtl } = cache[INTERNALS]().engine;
  return createCache({ stores: [keyv], ttl: Number.isFinite(defaultTtl) ? defaultTtl : undefined });
}

function keyvAdapter(cache: Cache) {
  const { engine, find } = cache[INTERNALS]();
  return {
    async get(key: string) {
      const found = await find(key);
      if (!found) return undefined;
      const expires = Number.isFinite(found.expiresAt) ? found.expiresAt : undefined;
      // Code written for cache-manager may change what it reads.
      return { value: engine.serializer.thaw(found.value), expires };
    },
    async set(key: string, { value }: { value: unknown }, ms?: number): Promise<void> {
      if (value === undefined) return cache.delete(key);
      const ttl: Duration | null =
        ms === undefined || ms === Infinity ? null : `${Math.max(Math.ceil(ms), 0)}ms`;
      try {
        await cache.set(key, value, ttl);
      } catch (error) {
        // Such code also caches entities and DTOs, which Keyv's own stores turn into JSON.
        if (!(error instanceof UncacheableValueError) || typeof value !== 'object') throw error;
        await cache.set(key, JSON.parse(JSON.stringify(value)), ttl);
      }
    },
    delete: (key: string) => cache.delete(key).then(() => true),
    clear: () => cache.clear(),
  };
}
