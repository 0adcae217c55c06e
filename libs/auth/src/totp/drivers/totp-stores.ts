import type { FeatureStore } from '../../drivers/feature-store.js';
import type { TotpStore } from './totp-store.js';

export function totpStores(own: TotpStore | undefined): FeatureStore<TotpStore> {
  return {
    name: 'TOTP secrets',
    own,
    memory: async () => new (await import('./memory-totp.js')).MemoryTotp(),
    async database(database) {
      await database.requireTable('rookery_totp', 'auth-totp');
      return new (await import('./totp-table.js')).TotpTable(database.transactional);
    },
    async redis(keys) {
      return new (await import('./redis-totp.js')).RedisTotp(keys('totp'), keys('totp-users:v1'));
    },
  };
}
