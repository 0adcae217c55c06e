import { loadPeer } from '#core';
import type { DatabaseDriver, DriverSettings } from './driver.js';

export async function openMariaDb(url: URL, settings: DriverSettings): Promise<DatabaseDriver> {
  const { PrismaMariaDb } = await loadPeer(
    'A mysql:// database',
    ['@prisma/adapter-mariadb'],
    () => import('@prisma/adapter-mariadb'),
  );
  const address = new URL(url);
  const defaults = {
    connectionLimit: settings.poolSize,
    connectTimeout: settings.connectTimeoutMs,
    acquireTimeout: settings.connectTimeoutMs,
    socketTimeout: settings.queryTimeoutMs,
    // The socket timeout also ends idle connections, so the pool keeps none beyond it.
    idleTimeout: Math.max(1, Math.floor(settings.queryTimeoutMs / 2000)),
    minimumIdle: 1,
  };
  for (const [name, value] of Object.entries(defaults)) {
    if (!address.searchParams.has(name)) address.searchParams.set(name, String(value));
  }
  return {
    label: `MariaDB or MySQL at ${url.host}${url.pathname}`,
    isEmbedded: false,
    adapter: new PrismaMariaDb(address.href),
    keepAliveMs: Number(address.searchParams.get('socketTimeout')) / 3,
    // The adapter owns its pool, which ends when the client disconnects.
    close: () => Promise.resolve(),
  };
}
