import { migrateDatabase } from 'nestjs-rookery/database';
import { HttpKernel } from 'nestjs-rookery/kernel';
import { createKernelTestApp } from 'nestjs-rookery/testing';
import { app } from '../../apps/shop/src/app.js';

/** The shop in this process, on a new embedded database unless `env` names another. */
export function bootShop(options = {}) {
  return createKernelTestApp(new HttpKernel(app), options);
}

/** Applies the shop's migrations to a server's database, and returns its URL. */
export async function migrated(url) {
  if (url !== 'memory:') await migrateDatabase({ url });
  return url;
}
