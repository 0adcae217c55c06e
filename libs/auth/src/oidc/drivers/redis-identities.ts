import type { RedisKeys } from '../../drivers/redis/redis-keys.js';
import type { IdentityStore, StoredIdentity } from './identity-store.js';

const KEY = 'v1';

// The field `identity:<key>` holds an identity, and `user:<id>` a user's keys, each with a space after it.
const ADD = `
  if redis.call('HSETNX', KEYS[1], 'identity:' .. ARGV[2], ARGV[3]) == 0 then return 0 end
  local keys = redis.call('HGET', KEYS[1], 'user:' .. ARGV[1]) or ''
  redis.call('HSET', KEYS[1], 'user:' .. ARGV[1], keys .. ARGV[2] .. ' ')
  return 1`;

const DELETE = `
  local others, isOwn = '', false
  for key in string.gmatch(redis.call('HGET', KEYS[1], 'user:' .. ARGV[1]) or '', '%S+') do
    if key == ARGV[2] then isOwn = true else others = others .. key .. ' ' end
  end
  if not isOwn or (others == '' and ARGV[3] == '1') then return 0 end
  redis.call('HDEL', KEYS[1], 'identity:' .. ARGV[2], 'user:' .. ARGV[1])
  if others ~= '' then redis.call('HSET', KEYS[1], 'user:' .. ARGV[1], others) end
  return 1`;

/** All in one hash, so that an identity and its user's list change together, on a cluster too. */
export class RedisIdentities implements IdentityStore {
  constructor(private readonly identities: RedisKeys) {}

  async find(key: string): Promise<StoredIdentity | undefined> {
    const json = await this.#field(`identity:${key}`);
    return json === null ? undefined : (JSON.parse(json) as StoredIdentity);
  }

  async add(identity: StoredIdentity): Promise<boolean> {
    const { userId, key } = identity;
    return (await this.identities.script(ADD, KEY, userId, key, JSON.stringify(identity))) === 1;
  }

  async delete(userId: string, key: string, keepLast: boolean): Promise<boolean> {
    return (await this.identities.script(DELETE, KEY, userId, key, Number(keepLast))) === 1;
  }

  async list(userId: string): Promise<StoredIdentity[]> {
    const keys = (await this.#field(`user:${userId}`))?.match(/\S+/g) ?? [];
    const found = await Promise.all(keys.map((key) => this.find(key)));
    return found.filter((identity): identity is StoredIdentity => identity?.userId === userId);
  }

  #field(field: string): Promise<string | null> {
    return this.identities.run(KEY, (client, name) => client.hget(name, field));
  }
}
