import type { Runtime } from '#core';
import { openDriver } from '../drivers/open-driver.js';
import { migrateAtBoot } from '../migrations/migrate.js';
import type { ConnectionSettings } from '../sql.settings.js';
import { Transactions } from '../transaction/transactions.js';
import { assertReachable, registerConnection } from './connection-lifecycle.js';
import { SqlConnection } from './sql-connection.js';

/** Connects, migrates, and registers the connection's health check and its shutdown. */
export async function openSqlConnection(
  settings: ConnectionSettings,
  runtime: Runtime,
): Promise<SqlConnection> {
  const driver = await openDriver(settings.url, settings);
  try {
    await assertReachable(driver);
    await migrateAtBoot(driver, settings);
  } catch (error) {
    await driver.close();
    throw error;
  }
  registerConnection(driver, settings, runtime, () => driver.close());
  return new SqlConnection(new Transactions(driver, settings, runtime), runtime);
}
