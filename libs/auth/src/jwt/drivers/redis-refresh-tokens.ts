import type { RedisKeys } from '../../drivers/redis/redis-keys.js';
import type { RefreshTokenStore, StoredTokenFamily } from './refresh-token-store.js';

// Without an expected hash it adds.
const PUT = `
  if ARGV[5] then
    local hash, expiresAt = unpack(redis.call('HMGET', KEYS[1], 'hash', 'expiresAt'))
    if hash ~= ARGV[5] or tonumber(expiresAt) <= tonumber(ARGV[4]) then return 0 end
  end
  redis.call('HSET', KEYS[1], 'family', ARGV[1], 'hash', ARGV[2], 'expiresAt', ARGV[3])
  redis.call('PEXPIRE', KEYS[1], string.format('%d', ARGV[3] - ARGV[4]))
  return 1`;

/** A hash for each family, and a sorted set of each user's. */
export class RedisRefreshTokens implements RefreshTokenStore {
  constructor(
    private readonly families: RedisKeys,
    private readonly byUser: RedisKeys,
  ) {}

  async find(key: string, now: number): Promise<StoredTokenFamily | undefined> {
    const json = (await this.families.hash(key))?.family;
    const family = json === undefined ? undefined : (JSON.parse(json) as StoredTokenFamily);
    return family && family.expiresAt > now ? family : undefined;
  }

  async add(family: StoredTokenFamily, now: number): Promise<void> {
    // The index first, so that no family exists which "end all" would miss.
    await this.byUser.addToIndex(family.userId, family.key, family.endsAt, now);
    await this.#put(family, now);
  }

  replace(family: StoredTokenFamily, expectedHash: string, now: number): Promise<boolean> {
    return this.#put(family, now, expectedHash);
  }

  async delete(key: string): Promise<boolean> {
    const json = await this.families.take(key, 'family');
    if (json === null) return false;
    await this.byUser.removeFromIndex((JSON.parse(json) as StoredTokenFamily).userId, key);
    return true;
  }

  list(userId: string, now: number): Promise<StoredTokenFamily[]> {
    return this.byUser.lookUpIndex(userId, (key) => this.find(key, now));
  }

  async #put(family: StoredTokenFamily, now: number, ...expected: string[]): Promise<boolean> {
    const values = [JSON.stringify(family), family.tokenHash, family.expiresAt, now, ...expected];
    return (await this.families.script(PUT, family.key, ...values)) === 1;
  }
}
