import type { RedisKeys } from '../../drivers/redis/redis-keys.js';
import type { PasskeyStore, StoredPasskey } from './passkey-store.js';

const ADD = `
  if redis.call('EXISTS', KEYS[1]) == 1 then return 0 end
  redis.call('HSET', KEYS[1], unpack(ARGV))
  return 1`;

const USE = `
  local stored = tonumber(redis.call('HGET', KEYS[1], 'counter'))
  if not stored or (stored > 0 and tonumber(ARGV[1]) <= stored) then return 0 end
  redis.call('HSET', KEYS[1], 'counter', ARGV[1], 'lastUsedAt', ARGV[2])
  return 1`;

const SET_FIELD = `
  if redis.call('EXISTS', KEYS[1]) == 1 then redis.call('HSET', KEYS[1], ARGV[1], ARGV[2]) end`;

/** A hash for each passkey, and a sorted set of each user's. */
export class RedisPasskeys implements PasskeyStore {
  constructor(
    private readonly passkeys: RedisKeys,
    private readonly byUser: RedisKeys,
  ) {}

  async find(key: string): Promise<StoredPasskey | undefined> {
    const hash = (await this.passkeys.hash(key)) ?? {};
    const { userId, name = '', data = '', lastUsedAt } = hash;
    if (userId === undefined) return undefined;
    return {
      key,
      version: Number(hash.version),
      userId,
      name,
      data,
      counter: Number(hash.counter),
      createdAt: Number(hash.createdAt),
      lastUsedAt: lastUsedAt === undefined ? undefined : Number(lastUsedAt),
    };
  }

  async add({ key, lastUsedAt, ...fields }: StoredPasskey): Promise<boolean> {
    // The index first, so that no passkey exists which its user cannot see and remove.
    await this.byUser.addToIndex(fields.userId, key, undefined, fields.createdAt);
    const values = Object.entries(fields).flat();
    if (lastUsedAt !== undefined) values.push('lastUsedAt', lastUsedAt);
    if ((await this.passkeys.script(ADD, key, ...values)) === 1) return true;
    const isOwn = (await this.find(key))?.userId === fields.userId;
    if (!isOwn) await this.byUser.removeFromIndex(fields.userId, key);
    return false;
  }

  async use(key: string, counter: number, now: number): Promise<boolean> {
    return (await this.passkeys.script(USE, key, counter, now)) === 1;
  }

  async rename(key: string, name: string): Promise<void> {
    await this.passkeys.script(SET_FIELD, key, 'name', name);
  }

  async setData(key: string, data: string): Promise<void> {
    await this.passkeys.script(SET_FIELD, key, 'data', data);
  }

  async delete(key: string): Promise<boolean> {
    const userId = await this.passkeys.take(key, 'userId');
    if (userId !== null) await this.byUser.removeFromIndex(userId, key);
    return userId !== null;
  }

  async list(userId: string): Promise<StoredPasskey[]> {
    const passkeys = await this.byUser.lookUpIndex(userId, (key) => this.find(key));
    return passkeys.filter((passkey) => passkey.userId === userId);
  }
}
