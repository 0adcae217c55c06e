import type { ThrottleCount, ThrottleStore } from '../stores.js';
import type { RedisKeys } from './redis-keys.js';

const INCREMENT = `
  local expiresAt = redis.call('HGET', KEYS[1], 'expiresAt')
  if not expiresAt or tonumber(expiresAt) <= tonumber(ARGV[1]) then
    expiresAt = ARGV[2]
    redis.call('HSET', KEYS[1], 'count', 0, 'expiresAt', expiresAt)
    redis.call('PEXPIRE', KEYS[1], ARGV[3])
  end
  return { redis.call('HINCRBY', KEYS[1], 'count', 1), expiresAt }`;

const DECREMENT = `
  if redis.call('HINCRBY', KEYS[1], 'count', -1) <= 0 then redis.call('DEL', KEYS[1]) end`;

export class RedisThrottle implements ThrottleStore {
  constructor(private readonly counts: RedisKeys) {}

  async increment(key: string, windowMs: number, now: number): Promise<ThrottleCount> {
    const values = [now, now + windowMs, windowMs];
    const [count, until] = await this.counts.script<[number, string]>(INCREMENT, key, ...values);
    return { count, expiresAt: Number(until) };
  }

  async decrement(key: string): Promise<void> {
    await this.counts.script(DECREMENT, key);
  }

  async delete(key: string): Promise<void> {
    await this.counts.run(key, (client, name) => client.del(name));
  }
}
