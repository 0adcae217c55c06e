import type { RedisKeys } from '../../drivers/redis/redis-keys.js';
import type { StoredTotp, TotpStore } from './totp-store.js';

const INDEX = 'all';

// An empty revision stands for no record.
const REPLACE = `
  if (redis.call('HGET', KEYS[1], 'revision') or '') ~= ARGV[1] then return 0 end
  redis.call('HSET', KEYS[1], 'revision', ARGV[2], 'totp', ARGV[3])
  return 1`;

/** A hash for each user, and a sorted set of those users. */
export class RedisTotp implements TotpStore {
  constructor(
    private readonly records: RedisKeys,
    private readonly users: RedisKeys,
  ) {}

  async find(userId: string): Promise<StoredTotp | undefined> {
    const json = await this.records.run(userId, (client, name) => client.hget(name, 'totp'));
    return json === null ? undefined : (JSON.parse(json) as StoredTotp);
  }

  add(totp: StoredTotp): Promise<boolean> {
    return this.replace(totp, '');
  }

  async replace(totp: StoredTotp, revision: string): Promise<boolean> {
    // The index first, so that no secret exists which a rotation would miss.
    await this.#index(totp.userId);
    const values = [revision, totp.revision, JSON.stringify(totp)];
    return (await this.records.script(REPLACE, totp.userId, ...values)) === 1;
  }

  async delete(userId: string): Promise<boolean> {
    const deleted = await this.records.run(userId, (client, name) => client.del(name));
    await this.users.removeFromIndex(INDEX, userId);
    // Another request may have added a record between those two commands.
    if (await this.find(userId)) await this.#index(userId);
    return deleted === 1;
  }

  listUserIds(after: string | undefined, limit: number): Promise<string[]> {
    const from = after === undefined ? '-' : `(${after}`;
    return this.users.run(INDEX, (client, name) =>
      client.zrangebylex(name, from, '+', 'LIMIT', 0, limit),
    );
  }

  async #index(userId: string): Promise<void> {
    await this.users.run(INDEX, (client, name) => client.zadd(name, 0, userId));
  }
}
