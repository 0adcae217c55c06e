import type { Query } from '../../drivers/driver.js';
import type { MysqlSession } from '../../drivers/mysql/mysql-session.js';
import type { MigrationAttempt } from '../history.js';
import { waitForTurn } from '../migration-lock.js';
import type { ResolvingSession } from '../resolve.js';
import { MysqlHistory } from './mysql-history.js';

/** The lock that `prisma migrate` takes, so that the two exclude each other. It is the server's. */
const PRISMA_LOCK = 'prisma_migrate';

/** A connection that holds the migration lock until it closes, and commits only when told to. */
export class MysqlMigrationSession implements ResolvingSession {
  private constructor(
    readonly sql: MysqlSession,
    readonly history: MysqlHistory,
  ) {}

  static async on(sql: MysqlSession): Promise<MysqlMigrationSession> {
    const query: Query = async <Row>(text: string, values?: readonly unknown[]) =>
      (await sql.query<Row>(text, values)).rows;
    return new MysqlMigrationSession(sql, await MysqlHistory.find(query));
  }

  async beginInTurn(): Promise<MigrationAttempt[]> {
    await waitForTurn(async () => {
      const text = 'SELECT GET_LOCK($1, 1) AS isHeld';
      const { rows } = await this.sql.query<{ isHeld: number | null }>(text, [PRISMA_LOCK]);
      return rows[0]?.isHeld === 1;
    }, `SELECT IS_USED_LOCK('${PRISMA_LOCK}') gives its id`);
    const attempts = await this.history.read();
    await this.sql.command('SET autocommit = 0, completion_type = 0');
    return attempts;
  }

  async commit(attempt?: MigrationAttempt): Promise<void> {
    if (attempt) await this.history.save(attempt);
    await this.sql.command('COMMIT');
  }
}
