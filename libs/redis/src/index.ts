export type { RedisClient } from './connection/client-factory.js';
export { RedisRefusedError, RedisUnavailableError, UnknownRedisConnectionError } from './errors.js';
export type { RedisConnection, RedisSubscription } from './connection/redis-connection.js';
export type { RedisDiagnostic } from './diagnostics.js';
export { createRedis, RedisConnections } from './redis-connections.js';
export { RedisModule } from './redis.module.js';
export type { RedisConnectionOptions, RedisOptions } from './redis.options.js';
export type { RedisChannelListener } from './connection/subscriber.js';
