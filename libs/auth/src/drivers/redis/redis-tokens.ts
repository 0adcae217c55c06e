import type { StoredToken, TokenStore } from '../stores.js';
import type { RedisKeys } from './redis-keys.js';

const ADD = `
  redis.call('HSET', KEYS[1], 'token', ARGV[1])
  if ARGV[2] ~= '' then redis.call('PEXPIRE', KEYS[1], ARGV[2]) end`;

const TOUCH = `
  if redis.call('EXISTS', KEYS[1]) == 1 then redis.call('HSET', KEYS[1], 'usedAt', ARGV[1]) end`;

/** A hash for each token, and a sorted set for each user and purpose. */
export class RedisTokens implements TokenStore {
  constructor(
    private readonly tokens: RedisKeys,
    private readonly byUser: RedisKeys,
  ) {}

  async find(key: string, now: number): Promise<StoredToken | undefined> {
    const { token: json, usedAt } = (await this.tokens.hash(key)) ?? {};
    if (json === undefined) return undefined;
    const { expiresAt, lastUsedAt, ...rest } = JSON.parse(json) as StoredToken;
    if ((expiresAt ?? Infinity) <= now) return undefined;
    return { ...rest, expiresAt, lastUsedAt: usedAt === undefined ? lastUsedAt : Number(usedAt) };
  }

  async add(token: StoredToken, now: number): Promise<void> {
    const { key, expiresAt } = token;
    await this.byUser.addToIndex(indexOf(token), key, expiresAt, now);
    const ttl = expiresAt === undefined ? '' : Math.ceil(expiresAt - now);
    await this.tokens.script(ADD, key, JSON.stringify(token), ttl);
  }

  async touch(key: string, now: number): Promise<void> {
    await this.tokens.script(TOUCH, key, now);
  }

  async delete(key: string): Promise<boolean> {
    const json = await this.tokens.take(key, 'token');
    if (json === null) return false;
    await this.byUser.removeFromIndex(indexOf(JSON.parse(json) as StoredToken), key);
    return true;
  }

  list(userId: string, purpose: string, now: number): Promise<StoredToken[]> {
    return this.byUser.lookUpIndex(indexOf({ userId, purpose }), (key) => this.find(key, now));
  }
}

function indexOf({ userId, purpose }: Pick<StoredToken, 'userId' | 'purpose'>): string {
  return `${purpose}/${userId}`;
}
