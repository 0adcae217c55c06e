import { Entries } from '../../drivers/memory-stores.js';
import type { RefreshTokenStore, StoredTokenFamily } from './refresh-token-store.js';

export class MemoryRefreshTokens extends Entries<StoredTokenFamily> implements RefreshTokenStore {
  add(family: StoredTokenFamily): Promise<void> {
    return this.put(family.key, family);
  }

  async replace(family: StoredTokenFamily, expectedHash: string, now: number): Promise<boolean> {
    if (this.live(family.key, now)?.tokenHash !== expectedHash) return false;
    await this.put(family.key, family);
    return true;
  }

  delete(key: string): Promise<boolean> {
    return Promise.resolve(this.entries.delete(key));
  }

  list(userId: string, now: number): Promise<StoredTokenFamily[]> {
    return this.filter(now, (family) => family.userId === userId);
  }
}
