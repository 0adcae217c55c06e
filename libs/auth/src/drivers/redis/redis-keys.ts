import type { RedisClient, RedisConnection } from 'nestjs-rookery/redis';
import { errorMessage, ReadBatcher, type Runtime } from '#core';

export type Hash = Readonly<Partial<Record<string, string>>>;

const MAX_BATCH_SIZE = 100;

// As JSON, which Node reads several times faster than ioredis reads a reply of many short texts.
const READ_HASHES = `
  local hashes = {}
  for i, key in ipairs(KEYS) do
    local hash, flat = {}, redis.call('HGETALL', key)
    for j = 1, #flat, 2 do hash[flat[j]] = flat[j + 1] end
    hashes[i] = #flat > 0 and hash
  end
  return cjson.encode(hashes)`;

const TAKE = `
  local value = redis.call('HGET', KEYS[1], ARGV[1])
  redis.call('DEL', KEYS[1])
  return value`;

// The index lives as long as its last member, and drops those that have expired.
const ADD_TO_INDEX = `
  redis.call('ZADD', KEYS[1], ARGV[2], ARGV[1])
  redis.call('ZREMRANGEBYSCORE', KEYS[1], '-inf', ARGV[3])
  local last = redis.call('ZRANGE', KEYS[1], -1, -1, 'WITHSCORES')[2]
  if last == 'inf' then redis.call('PERSIST', KEYS[1])
  elseif last then redis.call('PEXPIRE', KEYS[1], string.format('%d', last - ARGV[3])) end`;

/** One kind of keys under the app's prefix. Where keys are sharded, each command has one key. */
export class RedisKeys {
  readonly #hashes = new ReadBatcher(MAX_BATCH_SIZE, (keys) => this.#readHashes(keys));

  constructor(
    private readonly connection: RedisConnection,
    private readonly prefix: string,
    private readonly runtime: Runtime,
  ) {}

  async run<T>(key: string, command: (client: RedisClient, key: string) => Promise<T>): Promise<T> {
    if (!this.connection.isReady) await this.connection.whenReady();
    try {
      // An ioredis command outlives young collections, and would take the request's context along.
      return await this.runtime.detached(() => command(this.connection.client, this.prefix + key));
    } catch (error) {
      // eslint-disable-next-line preserve-caught-error -- it carries the command, with session values
      throw new Error(errorMessage(error));
    }
  }

  script<T>(script: string, key: string, ...values: (string | number)[]): Promise<T> {
    return this.run(key, (client, name) => client.eval(script, 1, name, ...values) as Promise<T>);
  }

  /** Without fields if there is none. On one server, overlapping requests share one command. */
  hash(key: string): Promise<Hash | undefined> {
    // On a cluster, a batch would fail or wait as a whole for the sake of one node.
    return this.connection.isCluster ? this.#readHash(key) : this.#hashes.getOne(key);
  }

  /** Deletes a hash, and gives one of its fields to the one caller who was first. */
  take(key: string, field: string): Promise<string | null> {
    return this.script(TAKE, key, field);
  }

  async addToIndex(index: string, member: string, until: number | undefined, now: number) {
    await this.script(ADD_TO_INDEX, index, member, until ?? '+inf', now);
  }

  async removeFromIndex(index: string, member: string): Promise<void> {
    await this.run(index, (client, name) => client.zrem(name, member));
  }

  /** What `find` gives for the members of an index, some of which may be gone. */
  async lookUpIndex<T>(index: string, find: (member: string) => Promise<T | undefined>) {
    const members = await this.run(index, (client, name) => client.zrange(name, 0, '-1'));
    return (await Promise.all(members.map(find))).filter((found) => found !== undefined);
  }

  #readHash(key: string): Promise<Hash> {
    return this.run(key, (client, name) => client.hgetall(name));
  }

  #readHashes(keys: readonly string[]): Promise<Hash[]> {
    const apart = (): Promise<Hash[]> => Promise.all(keys.map((key) => this.#readHash(key)));
    if (keys.length === 1) return apart();
    return this.connection.acrossSlots('eval', () => this.#readTogether(keys), apart);
  }

  async #readTogether(keys: readonly string[]): Promise<Hash[]> {
    const names = keys.map((key) => this.prefix + key);
    const args = [READ_HASHES, `${names.length}`, ...names];
    const json = await this.run('', () => this.connection.sendBatch<string>('eval', args));
    const hashes = JSON.parse(json) as (Hash | false)[];
    if (!hashes.includes(false)) return hashes as Hash[];
    // Some proxies run a script on the shard of its first key, where the other keys seem absent.
    return Promise.all(keys.map(async (key, index) => hashes[index] || this.#readHash(key)));
  }
}
