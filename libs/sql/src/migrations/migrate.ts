import { Logger } from '@nestjs/common';
import type { DatabaseDriver } from '../drivers/driver.js';
import { MigrationError } from '../errors.js';
import type { ConnectionSettings } from '../sql.settings.js';
import { createTables } from './create-tables.js';
import { readMigrations, type Migration } from './migration-files.js';
import { describeFailure, statusOf, type MigrationStatus } from './migration-state.js';
import { migratorOf } from './migrator.js';
import { resolve } from './resolve.js';
import {
  isYetToBeCreated,
  readSettings,
  withDriver,
  type MigrationOptions,
} from './with-driver.js';

/** Applies the pending migrations, with no app and no Prisma engine. Returns their names. */
export async function migrateDatabase(options: MigrationOptions = {}): Promise<string[]> {
  const settings = readSettings(options);
  return withDriver(settings, async (driver) =>
    apply(driver, await readMigrations(settings.migrations, true)),
  );
}

/** Where each migration stands, in the order in which they apply. It changes nothing. */
export async function migrationStatus(options: MigrationOptions = {}): Promise<MigrationStatus[]> {
  const settings = readSettings(options);
  const migrations = await readMigrations(settings.migrations, true);
  if (isYetToBeCreated(settings.url)) return statusOf(migrations, []);
  return withDriver(settings, (driver) => readStatus(driver, migrations));
}

/** Records a migration as applied without running it, or lets one that failed run again. */
export async function resolveMigration(
  name: string,
  outcome: 'applied' | 'rolled-back',
  options: MigrationOptions = {},
): Promise<void> {
  if (!['applied', 'rolled-back'].includes(outcome)) {
    throw new MigrationError(
      `A migration is resolved as 'applied' or 'rolled-back', not '${outcome}'.`,
    );
  }
  const settings = readSettings(options);
  const migrations = await readMigrations(settings.migrations, true);
  await withDriver(settings, (driver) =>
    migratorOf(driver).withSession((session) => resolve(session, migrations, name, outcome)),
  );
}

/** What a connection does about migrations as it opens. */
export async function migrateAtBoot(
  driver: DatabaseDriver,
  settings: ConnectionSettings,
): Promise<void> {
  try {
    await checkOrApply(driver, settings);
    if (!settings.createTables || !driver.dialect) return;
    const created = await createTables(migratorOf(driver), driver.dialect);
    if (created.length === 0 || driver.isEmbedded) return;
    new Logger('Database').log(`Created tables: ${created.join(', ')}`);
  } catch (error) {
    throw driver.translate(error);
  }
}

async function checkOrApply(driver: DatabaseDriver, settings: ConnectionSettings): Promise<void> {
  // An app on MySQL may have a history that is not true, since it was never checked.
  const onServer = driver.postgres ? 'check' : 'ignore';
  const mode = settings.migrate ?? (driver.isEmbedded ? 'apply' : onServer);
  if (mode === 'ignore') return;
  const migrations = await readMigrations(settings.migrations, settings.migrationsRequired);
  if (migrations.length === 0) return;
  if (mode === 'check') return assertApplied(driver, migrations);
  const applied = await apply(driver, migrations);
  if (applied.length > 0) new Logger('Database').log(`Applied migrations: ${applied.join(', ')}`);
}

async function apply(driver: DatabaseDriver, migrations: Migration[]): Promise<string[]> {
  return migrations.length === 0 ? [] : migratorOf(driver).apply(migrations);
}

async function readStatus(
  driver: DatabaseDriver,
  migrations: readonly Migration[],
): Promise<MigrationStatus[]> {
  return statusOf(migrations, await migratorOf(driver).readHistory());
}

async function assertApplied(driver: DatabaseDriver, migrations: Migration[]): Promise<void> {
  // A later release's failed migration must not keep this release from starting again.
  const own = (await readStatus(driver, migrations)).slice(0, migrations.length);
  const failed = own.find(({ state }) => state === 'failed');
  if (failed) throw new MigrationError(describeFailure(failed));
  const pending = own.filter(({ state }) => state === 'pending').map(({ name }) => name);
  if (pending.length === 0) return;
  throw new MigrationError(
    `${driver.label} lacks the migrations ${pending.join(', ')}. Apply them first, with 'rookery ` +
      "db:migrate' or 'prisma migrate deploy', or set the option migrate: 'apply'.",
  );
}
