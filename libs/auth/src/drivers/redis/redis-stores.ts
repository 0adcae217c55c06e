import type { ModuleRef } from '@nestjs/core';
import { RedisConnections } from 'nestjs-rookery/redis';
import { findProvider, type Runtime } from '#core';
import type { Backend } from '../backend.js';
import { RedisKeys } from './redis-keys.js';
import { RedisSessions } from './redis-sessions.js';
import { RedisThrottle } from './redis-throttle.js';
import { RedisTokens } from './redis-tokens.js';

/** Undefined when no connection is named and RedisModule has no default one. */
export function openRedis(
  module: ModuleRef,
  settings: { connection: string | undefined; prefix: string },
  runtime: Runtime,
): Backend | undefined {
  const connections = findProvider(module, RedisConnections);
  if (!connections || (settings.connection === undefined && !connections.has())) return undefined;
  const connection = connections.get(settings.connection);
  const keys = (kind: string) => new RedisKeys(connection, `${settings.prefix}:${kind}:`, runtime);
  // An index holds nothing but keys, so its version is in its name.
  return {
    label: connection.description,
    feature: (store) => store.redis?.(keys),
    sessions: () => new RedisSessions(keys('session'), keys('sessions-of:v1')),
    tokens: () => new RedisTokens(keys('token'), keys('tokens-of:v1')),
    throttle: () => new RedisThrottle(keys('throttle')),
  };
}
