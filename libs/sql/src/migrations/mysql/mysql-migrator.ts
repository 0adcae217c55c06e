import type { Query } from '../../drivers/driver.js';
import type { MysqlDriver } from '../../drivers/mysql/mysql.driver.js';
import type { MigrationAttempt } from '../history.js';
import type { Migration } from '../migration-files.js';
import { nextMigration } from '../migration-state.js';
import { MysqlHistory } from './mysql-history.js';
import { MysqlMigrationRun } from './mysql-migration-run.js';
import { MysqlMigrationSession } from './mysql-migration-session.js';
import { StatementReader } from './statement-reader.js';

export class MysqlMigrator {
  constructor(private readonly driver: MysqlDriver) {}

  readonly #query: Query = async <Row>(text: string, values?: readonly unknown[]) =>
    (await this.driver.alone('independent', (it) => it.query<Row>({ text, values }))).rows;

  async readHistory(): Promise<MigrationAttempt[]> {
    return (await MysqlHistory.find(this.#query)).read();
  }

  /** Each has a connection of its own, so that its settings reach no other. */
  async apply(migrations: readonly Migration[]): Promise<string[]> {
    const applied: string[] = [];
    for (;;) {
      const name = await this.withSession(async (session) => {
        const migration = nextMigration(migrations, await session.beginInTurn());
        if (!migration) return undefined;
        await session.history.create();
        await new MysqlMigrationRun(session, migration).apply();
        return migration.name;
      });
      if (name === undefined) return applied;
      applied.push(name);
    }
  }

  withSession<T>(work: (session: MysqlMigrationSession) => Promise<T>): Promise<T> {
    return this.driver.session(async (sql) => work(await MysqlMigrationSession.on(sql)));
  }

  async missingTables(tables: readonly string[]): Promise<string[]> {
    const found = await this.#query<{ name: string }>(
      `SELECT table_name AS name FROM information_schema.tables
       WHERE table_schema = DATABASE() AND table_name IN ($1)`,
      [tables],
    );
    return tables.filter((table) => !found.some(({ name }) => name === table));
  }

  runScript(sql: string): Promise<void> {
    return this.withSession(async (session) => {
      await session.beginInTurn();
      const reader = new StatementReader(sql);
      for (let next = reader.next(true); next; next = reader.next(true)) {
        await session.sql.command(next.text);
      }
      await session.commit();
    });
  }
}
