import type { FeatureStore } from '../../drivers/feature-store.js';
import { MemoryRefreshTokens } from './memory-refresh-tokens.js';
import { RedisRefreshTokens } from './redis-refresh-tokens.js';
import type { RefreshTokenStore } from './refresh-token-store.js';
import { RefreshTokenTable, TABLE } from './refresh-token-table.js';

export function refreshTokenStores(own?: RefreshTokenStore): FeatureStore<RefreshTokenStore> {
  return {
    name: 'refresh tokens',
    own,
    memory: () => Promise.resolve(new MemoryRefreshTokens()),
    redis: (keys) =>
      Promise.resolve(new RedisRefreshTokens(keys('family'), keys('families-of:v1'))),
    async database(database) {
      await database.requireTable(TABLE, 'auth-refresh-tokens');
      return new RefreshTokenTable(database);
    },
  };
}
