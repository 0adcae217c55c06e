import { loadPeer, type Runtime } from '#core';
import type { CacheStore } from './cache-store.js';
import { hashedKey } from './hashed-key.js';
import { MemcachedConnection } from './memcached-connection.js';

const MAX_RELATIVE_EXPIRY_S = 30 * 86_400;

/** Memcached 1.6.10 or later, whose meta commands give the version that `swap` needs. */
export class MemcachedStore implements CacheStore {
  private constructor(
    readonly description: string,
    private readonly connection: MemcachedConnection,
    private readonly runtime: Runtime,
  ) {}

  static async open(
    { host, port }: { host: string; port: number },
    timeout: number,
    runtime: Runtime,
  ): Promise<MemcachedStore> {
    const { MemcacheNode } = await loadPeer(
      'The Memcached store',
      ['memcache@1.7.0'],
      () => import('memcache'),
    );
    const createNode = () => new MemcacheNode(host.replace(/^\[|\]$/g, ''), port, { timeout });
    const connection = new MemcachedConnection(createNode, timeout);
    return new MemcachedStore(`Memcached at ${host}:${port}`, connection, runtime);
  }

  async get(keys: readonly string[]): Promise<(string | undefined)[]> {
    const names = keys.map(hashedKey);
    const options = { isMultiline: true, requestedKeys: names };
    const answer = await this.#send(`get ${names.join(' ')}`, options);
    const { foundKeys, values } = answer as { foundKeys: string[]; values?: string[] };
    const found = new Map(foundKeys.map((name, index) => [name, values?.[index]]));
    return names.map((name) => found.get(name));
  }

  async set(key: string, text: string, ttlMs: number | null): Promise<void> {
    if (!(await this.#store(key, text, ttlMs, ''))) throw new Error('it did not store the value.');
  }

  async delete(keys: readonly string[]): Promise<void> {
    await Promise.all(keys.map((key) => this.#send(`md ${hashedKey(key)}`)));
  }

  async swap(
    key: string,
    expected: string | undefined,
    text: string | undefined,
    ttlMs: number | null,
  ): Promise<boolean> {
    if (expected === undefined) {
      if (text !== undefined) return this.#store(key, text, ttlMs, ' ME');
      return (await this.get([key]))[0] === undefined;
    }
    // The version is read before the text, so a change after either read fails the last step.
    const name = hashedKey(key);
    const [header, [found]] = await Promise.all([this.#send(`mg ${name} c`), this.get([key])]);
    const version = / c(\d+)/.exec(String(header))?.[1];
    if (version === undefined || found !== expected) return false;
    if (text !== undefined) return this.#store(key, text, ttlMs, ` C${version}`);
    return isDone(await this.#send(`md ${name} C${version}`));
  }

  close(): Promise<void> {
    this.connection.close();
    return Promise.resolve();
  }

  async #store(key: string, text: string, ttlMs: number | null, flags: string): Promise<boolean> {
    const head = `ms ${hashedKey(key)} ${Buffer.byteLength(text)} T${expiry(ttlMs)}${flags}`;
    return isDone(await this.#send(`${head}\r\n${text}`));
  }

  #send(...command: Parameters<MemcachedConnection['send']>): Promise<unknown> {
    return this.runtime.detached(() => this.connection.send(...command));
  }
}

function isDone(answer: unknown): boolean {
  return String(answer).startsWith('HD');
}

// Memcached counts whole seconds, and reads more than thirty days as a 32-bit date.
function expiry(ttlMs: number | null): number {
  if (ttlMs === null) return 0;
  const seconds = Math.ceil(ttlMs / 1000) + 1;
  if (seconds <= MAX_RELATIVE_EXPIRY_S) return seconds;
  const date = Math.ceil(Date.now() / 1000) + seconds;
  return date < 2 ** 31 ? date : 0;
}
