import { APP_FILTER } from '@nestjs/core';
import { ConfigModule, loadConfig } from 'nestjs-rookery/config';
import { ProblemFilter } from 'nestjs-rookery/core';
import { migrateDatabase } from 'nestjs-rookery/database';
import { createTestApp } from 'nestjs-rookery/testing';
import { ShopModule } from '../../apps/shop/src/shop.module.js';

/** The shop in this process, on a new embedded database unless `env` names another. */
export function bootShop({ env = {}, ...options } = {}) {
  const configuration = loadConfig({ directory: 'apps/shop', env: { APP_ENV: 'testing', ...env } });
  return createTestApp({
    imports: [ConfigModule.forRoot({ configuration }), ShopModule.for(configuration)],
    providers: [{ provide: APP_FILTER, useClass: ProblemFilter }],
    env,
    ...options,
  });
}

/** Applies the shop's migrations to a server's database, and returns its URL. */
export async function migrated(url) {
  if (url !== 'memory:') await migrateDatabase({ url });
  return url;
}
