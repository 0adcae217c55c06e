import type { FeatureStore } from '../../drivers/feature-store.js';
import type { PasskeyStore } from './passkey-store.js';

export function passkeyStores(own: PasskeyStore | undefined): FeatureStore<PasskeyStore> {
  return {
    name: 'passkeys',
    own,
    memory: async () => new (await import('./memory-passkeys.js')).MemoryPasskeys(),
    async database(database) {
      await database.requireTable('rookery_passkeys', 'auth-passkeys');
      return new (await import('./passkey-table.js')).PasskeyTable(database.transactional);
    },
    async redis(keys) {
      const { RedisPasskeys } = await import('./redis-passkeys.js');
      return new RedisPasskeys(keys('passkey'), keys('passkeys-of:v1'));
    },
  };
}
