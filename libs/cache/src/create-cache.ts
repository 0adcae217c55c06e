import { Runtime } from '#core';
import { CacheEngine } from './cache-engine.js';
import { Cache } from './cache.js';
import type { CacheOptions } from './cache.options.js';
import { readCacheSettings, type CacheSettings } from './cache.settings.js';
import { CacheReporter } from './diagnostics.js';
import { openStore, type SharedRedis } from './drivers/open-store.js';
import { KeySpace } from './entries/key-space.js';
import type { LocalStore } from './entries/local-store.js';

/** A cache without a Nest app. Call `close()` when you are done with it. */
export function createCache(options: CacheOptions = {}): Promise<Cache> {
  const runtime = Runtime.standalone();
  return buildCache(options, runtime, { close: () => runtime.shutdown.onApplicationShutdown() });
}

export async function buildCache(
  options: CacheOptions,
  runtime: Runtime,
  host: { redis?: SharedRedis | undefined; close?: () => Promise<void> },
): Promise<Cache> {
  const { main, named } = readCacheSettings(options, runtime.environment);
  const stores: LocalStore[] = [];
  const closeStores = async (): Promise<void> => {
    await Promise.all(stores.splice(0).map(async (store) => store.close?.()));
  };
  const family = { named: new Map<string, Cache>(), close: host.close ?? closeStores };

  const open = async (settings: CacheSettings): Promise<Cache> => {
    const name = settings.name ?? 'default';
    const space = KeySpace.of(settings.prefix, settings.name);
    const reporter = new CacheReporter(name);
    const store = await openStore(settings, { runtime, reporter, space, redis: host.redis });
    stores.push(store);
    runtime.health.add({
      name: settings.name === undefined ? 'cache' : `cache:${name}`,
      driver: store.description,
      required: false,
      check: () => store.get([`${space.path}~health`]),
    });
    const cache = new Cache(new CacheEngine(settings, store, reporter, runtime), space, family);
    family.named.set(name, cache);
    return cache;
  };

  try {
    const cache = await open(main);
    for (const settings of named) await open(settings);
    runtime.shutdown.on('close', closeStores);
    return cache;
  } catch (error) {
    await closeStores();
    throw error;
  }
}
