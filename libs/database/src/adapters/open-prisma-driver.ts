import { openDriver, readableUrl, type DriverSettings } from '#sql';
import { embeddedAdapter } from './embedded.adapter.js';
import { openMariaDb } from './mariadb.driver.js';
import { postgresAdapter } from './postgres.adapter.js';
import type { PrismaAdapter, PrismaDriver } from './prisma-adapter.js';

/** The adapter is loaded first, so that a missing package leaves no database open. */
export async function openPrismaDriver(
  url: string,
  settings: DriverSettings,
): Promise<PrismaDriver> {
  const parsed = new URL(readableUrl(url));
  if (/^(mysql|mariadb):$/.test(parsed.protocol)) return openMysql(url, settings);
  const isEmbedded = /^(file|memory):$/.test(parsed.protocol);
  const adapter = await (isEmbedded ? embeddedAdapter() : postgresAdapter(parsed));
  return { adapter, driver: await openDriver(url, settings) };
}

async function openMysql(url: string, settings: DriverSettings): Promise<PrismaDriver> {
  let adapter!: PrismaAdapter;
  const driver = await openDriver(url, settings, async (address) => {
    const opened = await openMariaDb(address, settings);
    adapter = opened.adapter;
    return opened.driver;
  });
  return { driver, adapter };
}
