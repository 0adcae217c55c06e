import type { UnitOfWork } from 'nestjs-rookery/core';
import type { FeatureStore } from '../../drivers/feature-store.js';
import type { IdentityStore } from './identity-store.js';

export function identityStores(
  own: IdentityStore | undefined,
  unitOfWork: UnitOfWork,
): FeatureStore<IdentityStore> {
  return {
    name: 'linked identities',
    own,
    memory: async () => new (await import('./memory-identities.js')).MemoryIdentities(),
    redis: async (keys) =>
      new (await import('./redis-identities.js')).RedisIdentities(keys('identities')),
    async database(database) {
      const { IdentityTable, TABLE } = await import('./identity-table.js');
      await database.requireTable(TABLE, 'auth-identities');
      return new IdentityTable(database, unitOfWork);
    },
  };
}
