import type { Environment } from 'nestjs-rookery/core';
import { isPlainObject, OptionReader, TIMER_RANGE } from '#core';
import { readRedisUrl, type RedisAddress } from './connection/redis-url.js';
import type { RedisConnectionOptions, RedisOptions } from './redis.options.js';

export interface RedisSettings {
  readonly name: string;
  readonly address: RedisAddress;
  readonly timeout: number;
  readonly connectTimeout: number;
  readonly required: boolean;
  readonly ioredis: NonNullable<RedisConnectionOptions['ioredis']>;
}

const KEYS = ['url', 'timeout', 'connectTimeout', 'required', 'ioredis'] as const;

export function readRedisSettings(
  options: RedisOptions,
  environment: Environment,
): RedisSettings[] {
  const url = options.url ?? environment.variable('REDIS_URL');
  const owner = options.url === undefined && url ? 'RedisModule (REDIS_URL)' : 'RedisModule';
  const read = new OptionReader<RedisOptions>(owner, { ...options, url }, [...KEYS, 'connections']);
  const main = readConnection('default', read);
  const connections = read.child('connections');
  const named = connections.keys().map((name) => {
    if (name === 'default') connections.fail(name, 'is taken. Give its options at the top level.');
    const child = connections.child(name, KEYS);
    return readConnection(name, child) ?? child.fail('url', 'is missing.');
  });
  return main ? [main, ...named] : named;
}

function readConnection(
  name: string,
  read: OptionReader<RedisConnectionOptions>,
): RedisSettings | undefined {
  const ioredis =
    read.parse('ioredis', 'an object', (value) => (isPlainObject(value) ? value : undefined)) ?? {};
  for (const key of ['keyPrefix', 'lazyConnect', 'replyMapping']) {
    if (key in ioredis) {
      read.fail(`ioredis.${key}`, 'would break the libraries that share it. Remove it.');
    }
  }
  const settings = {
    name,
    ioredis,
    timeout: read.period('timeout', TIMER_RANGE) ?? 5000,
    connectTimeout: read.period('connectTimeout', TIMER_RANGE) ?? 5000,
    required: read.boolean('required') ?? true,
  };
  const address = readRedisUrl(read);
  return address && { ...settings, address };
}
