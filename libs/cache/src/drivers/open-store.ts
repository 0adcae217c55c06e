import { createRedis, RedisConnections, type RedisConnection } from 'nestjs-rookery/redis';
import type { Runtime } from '#core';
import type { CacheSettings } from '../cache.settings.js';
import type { CacheReporter } from '../diagnostics.js';
import { GuardedStore } from '../entries/guarded-store.js';
import type { KeySpace } from '../entries/key-space.js';
import type { LocalStore } from '../entries/local-store.js';
import type { CacheStore } from './cache-store.js';
import { FileStore } from './file.store.js';
import { ForeignStore } from './foreign.store.js';
import { MemcachedStore } from './memcached.store.js';
import { MemoryCells } from './memory-cells.js';
import { MemoryStore } from './memory.store.js';
import { RedisStore } from './redis.store.js';
import { TieredStore } from './tiered.store.js';

/** RedisModule's connections. That library loads ioredis only when it connects. */
export const SharedRedis = RedisConnections;
export type SharedRedis = RedisConnections;

const WITHOUT_TIER = ['file', 'memcached', 'own', 'foreign'];

interface Surroundings {
  readonly runtime: Runtime;
  readonly reporter: CacheReporter;
  readonly space: KeySpace;
  readonly redis: SharedRedis | undefined;
}

export async function openStore(
  settings: CacheSettings,
  around: Surroundings,
): Promise<LocalStore> {
  const { store: choice, timeout } = settings;
  const { runtime, reporter, redis } = around;
  const guard = (store: CacheStore): CacheStore => new GuardedStore(store, timeout, reporter);

  if (settings.tierMaxAge !== undefined && WITHOUT_TIER.includes(choice.kind)) {
    settings.fail('memoryTier', 'needs Redis, which tells other processes of each change.');
  }
  switch (choice.kind) {
    case 'own':
      return guard(choice.store);
    case 'foreign':
      return guard(new ForeignStore(choice.cache, timeout));
    case 'memcached':
      return guard(await MemcachedStore.open(choice, timeout, runtime));
    case 'file': {
      const report = (error: unknown): void => reporter.warn('Old files were not pruned', error);
      return guard(new FileStore(choice.directory, settings.maxSize, runtime.clock, report));
    }
    case 'redis': {
      const own = await createRedis({
        url: choice.url,
        connectTimeout: `${Math.max(timeout, 2000)}ms`,
      });
      return openRedis(own.get(), () => own.close(), settings, around);
    }
    case 'connection':
      if (!redis?.has(choice.name)) {
        settings.fail('connection', `is '${choice.name}', which is no connection of RedisModule.`);
      }
      return openRedis(redis.get(choice.name), leaveOpen, settings, around);
    default:
      if (choice.kind === 'unset' && redis?.has()) {
        return openRedis(redis.get(), leaveOpen, settings, around);
      }
      return new MemoryStore(new MemoryCells(settings), runtime.clock);
  }
}

const leaveOpen = (): Promise<void> => Promise.resolve();

async function openRedis(
  connection: RedisConnection,
  close: () => Promise<void>,
  settings: CacheSettings,
  { runtime, reporter, space }: Surroundings,
): Promise<LocalStore> {
  const { timeout, tierMaxAge: maxAge } = settings;
  const remote = new GuardedStore(new RedisStore(connection, timeout, close), timeout, reporter);
  if (maxAge === undefined) return remote;
  const tiered = new TieredStore(remote, {
    cells: new MemoryCells(settings),
    clock: runtime.clock,
    channel: `${space.path}~changes`,
    connection,
    maxAge,
    timeout,
  });
  await tiered.start();
  return tiered;
}
