import { History, type MigrationAttempt } from './history.js';
import type { Migration } from './migration-files.js';
import { applyMigrations } from './migration-runner.js';
import { MigrationSession, type MigratableDriver } from './migration-session.js';

export class PostgresMigrator {
  constructor(private readonly driver: MigratableDriver) {}

  readHistory(): Promise<MigrationAttempt[]> {
    const { query, schema } = this.driver.postgres;
    return new History(query, schema).read();
  }

  apply(migrations: readonly Migration[]): Promise<string[]> {
    return MigrationSession.run(this.driver, (session) => applyMigrations(session, migrations));
  }

  withSession(work: (session: MigrationSession) => Promise<void>): Promise<void> {
    return MigrationSession.run(this.driver, work);
  }

  async missingTables(tables: readonly string[]): Promise<string[]> {
    const { query, schema } = this.driver.postgres;
    const rows = await query<{ name: string }>(
      'SELECT name FROM unnest($1::text[]) AS name WHERE to_regclass($2 || name) IS NULL',
      [tables, schema ? `${schema}.` : ''],
    );
    return rows.map(({ name }) => name);
  }

  runScript(sql: string): Promise<void> {
    return this.withSession(async (session) => {
      await session.beginInTurn();
      await session.history.createSchema();
      await session.sql.script(sql);
      await session.commit();
    });
  }
}
