import { randomUUID } from 'node:crypto';
import { errorMessage } from '#core';
import { headOf, kindOf } from '../../drivers/mysql/mysql-syntax.js';
import { MigrationError } from '../../errors.js';
import { RUNNING, type MigrationAttempt } from '../history.js';
import type { Migration } from '../migration-files.js';
import { howToSettle } from '../migration-state.js';
import type { Statement } from '../split-statements.js';
import type { MysqlMigrationSession } from './mysql-migration-session.js';
import { StatementReader } from './statement-reader.js';

const NEEDS_NO_TRANSACTION = /^SET (TRANSACTION|.*\b(sql_log_bin|gtid_\w+|binlog_format))\b/i;
const ONLY_COMMITS = /^(BEGIN|START|COMMIT|LOCK|UNLOCK)\b/i;
const ROLLBACK = /^ROLLBACK( WORK)?$/i;
/** MariaDB drops the tables that it finds, and then fails for the others. */
const DROPS_SEVERAL = /^DROP\b.*,/i;

/**
 * One attempt at a migration. DDL commits, so the attempt is recorded before it begins. Rows that it
 * changes wait for the next such commit, and the record goes again if a failure leaves nothing.
 */
export class MysqlMigrationRun {
  readonly #attempt: MigrationAttempt;
  #current: Statement | undefined;
  /** The lines of the last change that is not committed, and of the last one that is. */
  #openLine: number | undefined;
  #committedLine: number | undefined;
  /** That of a later statement whose effect cannot be known. */
  #doubtfulLine: number | undefined;

  constructor(
    private readonly session: MysqlMigrationSession,
    private readonly migration: Migration,
  ) {
    const { name, checksum } = migration;
    this.#attempt = { id: randomUUID(), name, checksum, isFinished: false, steps: 0 };
  }

  async apply(): Promise<void> {
    const { sql } = this.session;
    await this.session.commit({ ...this.#attempt, problem: RUNNING });
    try {
      const reader = new StatementReader(this.migration.sql);
      while ((this.#current = reader.next(await sql.backslashEscapes()))) {
        await this.#run(this.#current);
      }
      await sql.command('UNLOCK TABLES');
      await this.session.commit({ ...this.#attempt, isFinished: true, steps: 1 });
    } catch (error) {
      throw await this.#fail(error);
    }
  }

  async #run({ text, line }: Statement): Promise<void> {
    const [kind, head] = [kindOf(text), headOf(text)];
    const onlyCommits = kind !== 'unknown' && ONLY_COMMITS.test(head);
    // The server would do so too, but not if it fails to parse the statement.
    if (kind === 'commits' || onlyCommits || NEEDS_NO_TRANSACTION.test(head)) await this.#commit();
    const isDoubtful = kind === 'unknown' ? !ROLLBACK.test(head) : DROPS_SEVERAL.test(head);
    if (isDoubtful) this.#doubtfulLine = line;

    await this.session.sql.native(text, (client) => client.query({ sql: text }));

    if (ROLLBACK.test(head)) this.#openLine = undefined;
    else if (kind !== 'keeps' && !onlyCommits) this.#openLine = line;
    if (kind === 'commits') this.#noteCommit();
  }

  async #commit(): Promise<void> {
    await this.session.commit();
    this.#noteCommit();
  }

  #noteCommit(): void {
    this.#committedLine = this.#openLine ?? this.#committedLine;
    this.#openLine = this.#doubtfulLine = undefined;
  }

  async #fail(cause: unknown): Promise<MigrationError> {
    const { name } = this.migration;
    const place = this.#current ? ` (in the statement at line ${this.#current.line})` : '';
    const reason = `${errorMessage(cause).replace(/\.$/, '')}${place}.`;
    // Without a connection the record stays unfinished, and only lacks the reason.
    const left = await this.#record(reason).catch(() => 'What it has committed is not known.');
    const rest = left ? ` ${left} ${howToSettle(name)}` : '';
    return new MigrationError(`The migration ${name} failed: ${reason}${rest}`, cause);
  }

  /** Rolls back, and returns what is left of the migration. */
  async #record(reason: string): Promise<string> {
    const { sql, history } = this.session;
    const [{ warningStatus }] = await sql.command('ROLLBACK');
    await sql.command('UNLOCK TABLES');
    const left = [
      this.#committedLine &&
        `Its statements up to the one at line ${this.#committedLine} are committed.`,
      this.#doubtfulLine && `Those up to line ${this.#doubtfulLine} may be committed in part.`,
      warningStatus > 0 && 'Its changes to tables without transactions, such as MyISAM, remain.',
    ]
      .filter(Boolean)
      .join(' ');
    if (!left) await history.remove(this.#attempt);
    await this.session.commit(
      left ? { ...this.#attempt, problem: `${reason} ${left}` } : undefined,
    );
    return left;
  }
}
