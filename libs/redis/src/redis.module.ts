import { Module } from '@nestjs/common';
import { defineModule, Runtime } from '#core';
import { openConnections, RedisConnections } from './redis-connections.js';
import { REDIS_OPTIONS, type RedisOptions } from './redis.options.js';

/** Provides `RedisConnections`. With no URL it connects to nothing, and needs nothing installed. */
@Module({
  providers: [
    { provide: RedisConnections, inject: [REDIS_OPTIONS, Runtime], useFactory: openConnections },
  ],
  exports: [RedisConnections],
})
export class RedisModule extends defineModule<RedisOptions>({
  name: 'RedisModule',
  optionsToken: REDIS_OPTIONS,
  section: 'redis',
}) {}
