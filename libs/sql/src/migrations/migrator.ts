import type { DatabaseDriver } from '../drivers/driver.js';
import { isMysql } from '../drivers/mysql/mysql.driver.js';
import { MigrationError } from '../errors.js';
import type { MigrationAttempt } from './history.js';
import type { Migration } from './migration-files.js';
import type { MigratableDriver } from './migration-session.js';
import { MysqlMigrator } from './mysql/mysql-migrator.js';
import { PostgresMigrator } from './postgres-migrator.js';
import type { ResolvingSession } from './resolve.js';

/** What migrating is on one dialect. */
export interface Migrator {
  /** Within the query timeout, and without the lock. */
  readHistory(): Promise<MigrationAttempt[]>;
  /** Applies each pending migration, and returns their names. */
  apply(migrations: readonly Migration[]): Promise<string[]>;
  withSession(work: (session: ResolvingSession) => Promise<void>): Promise<void>;
  missingTables(tables: readonly string[]): Promise<string[]>;
  /** Runs a script under the lock, and records nothing in the history. */
  runScript(sql: string): Promise<void>;
}

export function migratorOf(driver: DatabaseDriver): Migrator {
  if (isMysql(driver)) return new MysqlMigrator(driver);
  if (driver.postgres) return new PostgresMigrator(driver as MigratableDriver);
  throw new MigrationError(
    `Rookery migrates only a database that it reaches by 'url'. For ${driver.label}, use ` +
      "'prisma migrate deploy'.",
  );
}
