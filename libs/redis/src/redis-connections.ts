import { ConnectionToken, loadPeer, Runtime } from '#core';
import { ClientFactory, type IoRedis } from './connection/client-factory.js';
import { CLOSE, OPEN, RedisConnection } from './connection/redis-connection.js';
import { UnknownRedisConnectionError } from './errors.js';
import type { RedisOptions } from './redis.options.js';
import { readRedisSettings } from './redis.settings.js';

/** The app's Redis connections by name, shared by its own code and the other libraries. */
@ConnectionToken('redis')
export class RedisConnections {
  readonly #connections: ReadonlyMap<string, RedisConnection>;

  /** @internal */
  constructor(connections: readonly RedisConnection[]) {
    this.#connections = new Map(connections.map((connection) => [connection.name, connection]));
  }

  /** Whether it is configured. Without a URL there is no default connection. */
  has(name = 'default'): boolean {
    return this.#connections.has(name);
  }

  /** The connection of that name. It throws when there is none. */
  get(name = 'default'): RedisConnection {
    const connection = this.#connections.get(name);
    if (connection) return connection;
    throw new UnknownRedisConnectionError(name, [...this.#connections.keys()]);
  }

  /** Lets running commands finish, then disconnects. A Nest app does so when it shuts down. */
  async close(): Promise<void> {
    await Promise.all([...this.#connections.values()].map((connection) => connection[CLOSE]()));
  }
}

/** Connections without a Nest app. Call `close()` when you are done with them. */
export function createRedis(options: RedisOptions = {}): Promise<RedisConnections> {
  return openConnections(options, Runtime.standalone());
}

export async function openConnections(
  options: RedisOptions,
  runtime: Runtime,
): Promise<RedisConnections> {
  const all = readRedisSettings(options, runtime.environment);
  if (all.length === 0) return new RedisConnections([]);
  const loaded = await loadPeer('A Redis connection', ['ioredis'], () => import('ioredis'));
  // The first releases of ioredis 5 have the class only as their default export.
  const library = { Redis: loaded.default, ...(loaded as object) } as unknown as IoRedis;

  const list = all.map((settings) => {
    const connection = new RedisConnection(settings, new ClientFactory(library, settings), runtime);
    runtime.health.add({
      name: settings.name === 'default' ? 'redis' : `redis:${settings.name}`,
      driver: connection.description,
      required: settings.required,
      check: () => connection.whenReady('0ms').then(() => connection.client.ping()),
    });
    return connection;
  });
  const connections = new RedisConnections(list);
  try {
    await Promise.all(list.map((connection) => connection[OPEN]()));
  } catch (error) {
    await connections.close();
    throw error;
  }
  runtime.shutdown.on('close', () => connections.close());
  return connections;
}
