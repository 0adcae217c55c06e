import type { RedisOptions as IoRedisOptions } from 'ioredis';
import type { Duration, Secret } from 'nestjs-rookery/core';

export const REDIS_OPTIONS = Symbol('the options of RedisModule.forRoot()');

export interface RedisConnectionOptions {
  /** `redis://`, `redis+cluster://` or `redis+sentinel://`; `rediss` in each for TLS. */
  url?: string | Secret | undefined;
  /** How long a command may take, and a connection stay silent. Default: `'5s'`. */
  timeout?: Duration;
  /** How long one attempt to connect may take, and so the boot wait for it. Default: `'5s'`. */
  connectTimeout?: Duration;
  /** Whether the app is unhealthy without this connection. Default: true. */
  required?: boolean;
  /** Passed to ioredis, over this module's choices; `tls: { ca }` goes here. */
  ioredis?: Omit<IoRedisOptions, 'keyPrefix' | 'lazyConnect' | 'replyMapping'>;
}

/** The top level is the default connection, whose `url` defaults to `REDIS_URL`. */
export interface RedisOptions extends RedisConnectionOptions {
  /** More connections, by name. Each needs a `url`. */
  connections?: Readonly<Record<string, RedisConnectionOptions>>;
}
