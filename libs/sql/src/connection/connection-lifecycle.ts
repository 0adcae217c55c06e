import { Logger } from '@nestjs/common';
import { isDevelopmentOrTesting, type Runtime } from '#core';
import type { DatabaseDriver } from '../drivers/driver.js';
import { DatabaseUnavailableError } from '../errors.js';
import { DEFAULT_CONNECTION, type ConnectionSettings } from '../sql.settings.js';

export async function assertReachable(driver: DatabaseDriver): Promise<void> {
  await driver.ping().catch((error: unknown) => {
    if (error instanceof DatabaseUnavailableError) throw error;
    throw new DatabaseUnavailableError(driver.label, error);
  });
}

export function healthCheckName({ name }: ConnectionSettings): string {
  return name === DEFAULT_CONNECTION ? 'database' : `database:${name}`;
}

/** Gives a connection that has opened its health check, and its part in the shutdown. */
export function registerConnection(
  driver: DatabaseDriver,
  settings: ConnectionSettings,
  { health, shutdown, environment }: Runtime,
  close: () => Promise<unknown>,
): void {
  const check = (): Promise<void> => driver.ping().then(() => undefined);
  health.add({ name: healthCheckName(settings), driver: driver.label, check });
  shutdown.on('stop', () => driver.announceClose?.());
  shutdown.on('close', close);
  if (!settings.isEmbeddedByDefault || isDevelopmentOrTesting(environment.name)) return;
  const { name } = settings;
  const missing = name === DEFAULT_CONNECTION ? 'DATABASE_URL is not set' : `'${name}' has no url`;
  new Logger('Database').warn(
    `${missing}, so the data is kept by the ${driver.label}. It is lost with that folder, ` +
      'as when a container is replaced. Name a PostgreSQL server, or this folder with a file: URL.',
  );
}
