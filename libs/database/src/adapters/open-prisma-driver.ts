import { mariadbClient, openDriver, readableUrl, type DriverSettings } from '#sql';
import { embeddedAdapter } from './embedded.adapter.js';
import { mariadbAdapter } from './mariadb.adapter.js';
import { postgresAdapter } from './postgres.adapter.js';
import type { PrismaDriver } from './prisma-adapter.js';

/** The adapter is loaded first, so that a missing package leaves no database open. */
export async function openPrismaDriver(
  url: string,
  settings: DriverSettings,
): Promise<PrismaDriver> {
  const parsed = new URL(readableUrl(url));
  if (/^(mysql|mariadb):$/.test(parsed.protocol)) {
    const driver = await openDriver(url, settings, mariadbClient);
    return { driver, adapter: mariadbAdapter(driver) };
  }
  const isEmbedded = /^(file|memory):$/.test(parsed.protocol);
  const adapter = await (isEmbedded ? embeddedAdapter() : postgresAdapter(parsed));
  return { adapter, driver: await openDriver(url, settings) };
}
