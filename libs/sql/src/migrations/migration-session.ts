import type { DatabaseDriver, PostgresAccess, SqlSession } from '../drivers/driver.js';
import { History, RUNNING, type MigrationAttempt } from './history.js';
import { beginLocked, SessionLock, waitForTurn } from './migration-lock.js';
import { qualify } from './qualify.js';
import { changeSettings } from './session-settings.js';
import type { Statement } from './split-statements.js';

export type MigratableDriver = DatabaseDriver & { readonly postgres: PostgresAccess };

/** About ten seconds. Counted, since a busy pooler delays the other process as much as this one. */
const MAX_SILENT_LOOKS = 100;

/**
 * The connection that migrates. Behind a pooler only a transaction stays on one server connection,
 * so each takes the lock and sets its settings anew, and leaves neither behind.
 */
export class MigrationSession {
  readonly history: History;
  readonly #lock: SessionLock;
  #restoreSettings = (): Promise<void> => Promise.resolve();

  private constructor(
    readonly sql: SqlSession,
    private readonly schema: string | undefined,
    readonly isEmbedded: boolean,
    private readonly isPooled: boolean,
  ) {
    this.history = new History(sql.query, schema);
    this.#lock = new SessionLock(sql);
  }

  /** A transaction that `work` leaves open is rolled back. */
  static run<T>(
    { postgres, isEmbedded }: MigratableDriver,
    work: (session: MigrationSession) => Promise<T>,
  ): Promise<T> {
    return postgres.session(async (sql) => {
      const isPooled = await sql.isPooled();
      const session = new MigrationSession(sql, postgres.schema, isEmbedded, isPooled);
      // Leaving fails only on a connection that has ended, which the server cleans up after.
      return work(session).finally(() => session.#leave().catch(() => undefined));
    });
  }

  /**
   * Begins once no other process is amid a migration, and returns the history. Behind a pooler the
   * lock is free between the transactions of one migration, and its unfinished record stands in.
   */
  async beginInTurn(): Promise<MigrationAttempt[]> {
    let attempts: MigrationAttempt[] = [];
    let [progress, silentLooks] = ['', 0];
    await waitForTurn(async () => {
      if (!this.isPooled && !(await this.#lock.tryToHold())) return false;
      await this.begin([]);
      attempts = await this.history.read();
      const running = attempts.find(({ problem }) => problem === RUNNING);
      if (!running || this.isEmbedded) return true;
      const seen = `${running.id} ${running.steps}`;
      silentLooks = seen !== progress || (await this.#isActive(running)) ? 0 : silentLooks + 1;
      progress = seen;
      if (silentLooks >= MAX_SILENT_LOOKS) return true;
      await this.#leave();
      return false;
    });
    return attempts;
  }

  async begin(settings: readonly Statement[], isolation = 'READ COMMITTED'): Promise<void> {
    await beginLocked(this.sql, isolation);
    this.#restoreSettings = await changeSettings(this.sql, this.schema, settings);
  }

  /** Commits the migration's work together with its record. */
  async commit(attempt?: MigrationAttempt): Promise<void> {
    // Deferred triggers need the migration's settings, and the record needs the session's own.
    await this.sql.script('SET CONSTRAINTS ALL IMMEDIATE');
    // A temporary table would stay with the connection, and hide a real one of its name.
    if (attempt?.isFinished) await this.sql.script('DISCARD TEMP');
    await this.#restoreSettings();
    if (attempt) await this.history.save(attempt);
    await this.sql.script('COMMIT');
  }

  /** Readies, inside a transaction, a statement that must run outside one. */
  async prepareAlone(
    { text, code }: Statement,
    settings: readonly Statement[],
    id: string,
  ): Promise<() => Promise<unknown>> {
    const run = (statement: string) => this.sql.script(`${tagOf(id)} ${statement}`);
    if (this.isPooled) {
      const [path] = await this.sql.query<{ isDefault: boolean }>(
        `SELECT current_schemas(false)::text[] = '{public}' AND reset_val IN ('"$user", public', 'public')
           OR setting = reset_val AS "isDefault" FROM pg_settings WHERE name = 'search_path'`,
      );
      const statement = path?.isDefault ? text : await qualify(this.sql.query, code);
      return () => run(statement);
    }
    return async () => {
      const restore = await changeSettings(this.sql, this.schema, settings);
      await run(text).finally(restore);
    };
  }

  async #leave(): Promise<void> {
    await this.sql.script('ROLLBACK');
    await this.#lock.release();
  }

  async #isActive({ id }: MigrationAttempt): Promise<boolean> {
    const found = await this.sql.query(
      "SELECT 1 FROM pg_stat_activity WHERE state = 'active' AND starts_with(query, $1)",
      [tagOf(id)],
    );
    return found.length > 0;
  }
}

/** Lets a waiting process find the statement in pg_stat_activity. */
function tagOf(id: string): string {
  return `/* migration ${id} */`;
}
