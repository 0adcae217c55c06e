import type { RedisConnection } from 'nestjs-rookery/redis';
import type { CacheStore, CacheKeyPattern } from './cache-store.js';

// MGET, unlike GET, reads a key of another type as absent. No stored text is empty.
const SWAP = `
if (redis.call('MGET', KEYS[1])[1] or '') ~= ARGV[1] then return 0 end
if ARGV[2] == '' then redis.call('UNLINK', KEYS[1])
elseif ARGV[3] == '' then redis.call('SET', KEYS[1], ARGV[2])
else redis.call('SET', KEYS[1], ARGV[2], 'PX', ARGV[3]) end
return 1`;

/** Where keys are sharded every command names one key, since two slots cannot share a command. */
export class RedisStore implements CacheStore {
  readonly description: string;

  constructor(
    private readonly connection: RedisConnection,
    private readonly timeout: number,
    readonly close: () => Promise<void>,
  ) {
    this.description = connection.description;
  }

  async get(keys: readonly string[]): Promise<(string | undefined)[]> {
    // It does not wait for a lost connection, which is as well: the caller has a loader.
    const texts = await this.connection.getMany(keys);
    return texts.map((text) => text || undefined);
  }

  async set(key: string, text: string, ttlMs: number | null): Promise<void> {
    const client = await this.#client();
    await (ttlMs === null ? client.set(key, text) : client.set(key, text, 'PX', ttlMs));
  }

  async delete(keys: readonly string[]): Promise<void> {
    const client = await this.#client();
    await this.connection.acrossSlots<unknown>(
      'unlink',
      () => client.unlink(keys as string[]),
      () => Promise.all(keys.map((key) => client.unlink(key))),
    );
  }

  async swap(
    key: string,
    expected: string | undefined,
    text: string | undefined,
    ttlMs: number | null,
  ): Promise<boolean> {
    const client = await this.#client();
    return (await client.eval(SWAP, 1, key, expected ?? '', text ?? '', ttlMs ?? '')) === 1;
  }

  async *keys(pattern: CacheKeyPattern): AsyncIterable<string[]> {
    await this.#client();
    const glob = pattern.parts.map((part) => part.replace(/[\\*?[\]]/g, '\\$&')).join('*');
    yield* this.connection.scan(glob);
  }

  async #client(): Promise<RedisConnection['client']> {
    await this.connection.whenReady(`${this.timeout}ms`);
    return this.connection.client;
  }
}
