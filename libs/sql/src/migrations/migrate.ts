import { Logger } from '@nestjs/common';
import type { DatabaseDriver } from '../drivers/driver.js';
import { MigrationError } from '../errors.js';
import type { ConnectionSettings } from '../sql.settings.js';
import { History } from './history.js';
import { readMigrations, type Migration } from './migration-files.js';
import { applyMigrations } from './migration-runner.js';
import { MigrationSession, type MigratableDriver } from './migration-session.js';
import { describeFailure, statusOf, type MigrationStatus } from './migration-state.js';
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
    apply(migratable(driver), await readMigrations(settings.migrations, true)),
  );
}

/** Where each migration stands, in the order in which they apply. It changes nothing. */
export async function migrationStatus(options: MigrationOptions = {}): Promise<MigrationStatus[]> {
  const settings = readSettings(options);
  const migrations = await readMigrations(settings.migrations, true);
  if (isYetToBeCreated(settings.url)) return statusOf(migrations, []);
  return withDriver(settings, (driver) => readStatus(migratable(driver), migrations));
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
    MigrationSession.run(migratable(driver), (session) =>
      resolve(session, migrations, name, outcome),
    ),
  );
}

/** What a connection does about migrations as it opens. */
export async function migrateAtBoot(
  driver: DatabaseDriver,
  settings: ConnectionSettings,
): Promise<void> {
  const onServer = driver.postgres ? 'check' : 'ignore';
  const mode = settings.migrate ?? (driver.isEmbedded ? 'apply' : onServer);
  if (mode === 'ignore') return;
  const database = migratable(driver);
  const migrations = await readMigrations(settings.migrations, settings.migrationsRequired);
  if (migrations.length === 0) return;
  try {
    if (mode === 'check') {
      await assertApplied(database, migrations);
      return;
    }
    const applied = await apply(database, migrations);
    if (applied.length > 0) new Logger('Database').log(`Applied migrations: ${applied.join(', ')}`);
  } catch (error) {
    throw driver.translate(error);
  }
}

function migratable(driver: DatabaseDriver): MigratableDriver {
  if (driver.postgres) return driver as MigratableDriver;
  throw new MigrationError(
    `Rookery migrates PostgreSQL only. For ${driver.label}, use 'prisma migrate deploy'.`,
  );
}

async function apply(driver: MigratableDriver, migrations: Migration[]): Promise<string[]> {
  if (migrations.length === 0) return [];
  return MigrationSession.run(driver, (session) => applyMigrations(session, migrations));
}

async function readStatus(
  { postgres }: MigratableDriver,
  migrations: readonly Migration[],
): Promise<MigrationStatus[]> {
  // Not in a session, whose statements have no deadline.
  return statusOf(migrations, await new History(postgres.query, postgres.schema).read());
}

async function assertApplied(driver: MigratableDriver, migrations: Migration[]): Promise<void> {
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
