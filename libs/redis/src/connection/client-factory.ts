import { isIP } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import type { Cluster, Command, Redis } from 'ioredis';
import { backoff } from '#core';
import type { RedisSettings } from '../redis.settings.js';
import { isFailedSelect, isReadOnly } from './replies.js';
import { ensureSocketTimeout } from './socket-timeout.js';

/** The ioredis client: a `Cluster` for a cluster's URL, else a `Redis`. */
export type RedisClient = Redis | Cluster;

export type IoRedis = Pick<typeof import('ioredis'), 'Redis' | 'Cluster' | 'Command'>;

export function reconnectDelay(failures: number): number {
  return backoff(failures, { baseMs: 50, maxMs: 1000 });
}

// No offline queue: it has no bound, and would run commands long after their callers gave up.
const QUEUEING = {
  lazyConnect: true,
  enableOfflineQueue: false,
  enableAutoPipelining: true,
  // Early releases of ioredis 5 would be ready before they have selected the database.
  autoPipeliningIgnoredCommands: ['select'],
};

/** Makes the sockets of one connection. None has connected yet. */
export class ClientFactory {
  readonly #library: IoRedis;
  readonly #settings: RedisSettings;

  constructor(library: IoRedis, settings: RedisSettings) {
    this.#library = library;
    this.#settings = settings;
  }

  client(): RedisClient {
    const { address, timeout, ioredis } = this.#settings;
    if (address.mode !== 'cluster') return this.#single({});
    const cluster = new this.#library.Cluster([...address.nodes], {
      ...QUEUEING,
      // ioredis 5 picks the node of a pipelined script by its text, not by its key.
      enableAutoPipelining: !this.#isVersion5(),
      clusterRetryStrategy: reconnectDelay,
      slotsRefreshTimeout: timeout,
      // Certificates name hosts, not the addresses that ioredis would look up first.
      ...(address.isTls && { dnsLookup: (host, done) => done(null, host) }),
      redisOptions: { ...this.#socketOptions(), ...ioredis, tls: this.#tls() },
    });
    return cluster.on('+node', (node: Redis) => ensureSocketTimeout(node));
  }

  /** A socket that ends at its first failure. Any node of a cluster hears every message. */
  subscriber(client: RedisClient): Redis {
    const nodes = 'nodes' in client ? client.nodes() : [];
    const node = nodes[Math.floor(Math.random() * nodes.length)]?.options;
    return this.#single({
      ...(node && { host: node.host, port: node.port }),
      retryStrategy: null,
      sentinelRetryStrategy: () => null,
      enableAutoPipelining: false,
    });
  }

  command(name: string, args: readonly string[]): Command {
    return new this.#library.Command(name, [...args], { replyEncoding: 'utf8' });
  }

  #single(overrides: RedisSettings['ioredis']): Redis {
    const { address, ioredis } = this.#settings;
    const options: RedisSettings['ioredis'] = {
      ...this.#socketOptions(),
      ...QUEUEING,
      ...(address.mode === 'sentinel' ? this.#sentinelOptions() : address.nodes[0]),
      db: address.db,
      retryStrategy: reconnectDelay,
      // After a failover the old master answers, but as a replica.
      reconnectOnError: isReadOnly,
      ...ioredis,
      tls: this.#tls(),
      ...overrides,
    };
    const socket = new this.#library.Redis(options);
    ensureSocketTimeout(socket);
    // ioredis only reports a failed SELECT, and would go on in database 0.
    return socket.on('error', (error) => isFailedSelect(error) && socket.disconnect(true));
  }

  #isVersion5(): boolean {
    return !('replyMapping' in new this.#library.Redis({ lazyConnect: true }).options);
  }

  #socketOptions() {
    const { address, timeout, connectTimeout } = this.#settings;
    const { username, password } = address.login.reveal();
    return {
      username,
      password,
      connectTimeout,
      commandTimeout: timeout,
      // Without it, a connection whose other end has vanished would be used for ever.
      socketTimeout: timeout,
      disconnectTimeout: 200,
      // A command sent again may run twice, or after a newer one.
      autoResendUnfulfilledCommands: false,
      maxRetriesPerRequest: 0,
    };
  }

  #tls(): ConnectionOptions | undefined {
    const { address, ioredis } = this.#settings;
    const given = typeof ioredis.tls === 'object' ? ioredis.tls : undefined;
    if (!address.isTls) return given;
    // Hosted servers route by this name, which Node does not send by itself.
    const { host } = address.nodes[0];
    return { ...(address.mode === 'single' && !isIP(host) && { servername: host }), ...given };
  }

  #sentinelOptions() {
    const { address, timeout } = this.#settings;
    return {
      sentinels: [...address.nodes],
      name: address.master,
      sentinelPassword: address.login.reveal().sentinelPassword,
      sentinelRetryStrategy: reconnectDelay,
      sentinelCommandTimeout: timeout,
      failoverDetector: true,
      enableTLSForSentinelMode: address.isTls,
      sentinelTLS: address.isTls ? this.#tls() : undefined,
    };
  }
}
