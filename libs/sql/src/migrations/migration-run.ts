import { randomUUID } from 'node:crypto';
import { errorCode, errorMessage } from '#core';
import { MigrationError } from '../errors.js';
import { RUNNING, type MigrationAttempt } from './history.js';
import type { Migration } from './migration-files.js';
import type { MigrationSession } from './migration-session.js';
import { howToSettle } from './migration-state.js';
import type { Statement } from './split-statements.js';
import { isSetting, type MigrationStep } from './steps.js';

/** As for CREATE INDEX CONCURRENTLY, and for a procedure that commits. */
const NEEDS_NO_TRANSACTION = new Set(['25001', '2D000']);
/** As for the use of a new enum value, and for altering a table that has deferred checks. */
const NEEDS_EARLIER_COMMIT = new Set(['55P04', '55006']);
const SAVEPOINT = 'rookery_step';

/**
 * One attempt at a migration. Prisma commits each statement by itself. This commits only where the
 * file or PostgreSQL asks for it, so that the same files apply and a failure leaves less behind.
 */
export class MigrationRun {
  readonly #id: string;
  readonly #settings: Statement[] = [];
  #uncommitted: Statement[] = [];
  /** The record in the history, once a part has been committed. */
  #saved: MigrationAttempt | undefined;
  #committedLine: number | undefined;
  #current: Statement | undefined;

  constructor(
    private readonly session: MigrationSession,
    private readonly migration: Migration,
    resumed?: MigrationAttempt,
  ) {
    this.#id = resumed?.id ?? randomUUID();
    this.#saved = resumed;
  }

  /** Runs in the session's open transaction, and ends it. */
  async apply(steps: readonly MigrationStep[]): Promise<void> {
    try {
      for (const step of steps) {
        await this.#run(step);
        this.#current = undefined;
        if (step.end === 'commit' && step !== steps.at(-1)) await this.#commitSoFar();
      }
      const { name, checksum } = this.migration;
      await this.session.commit({ id: this.#id, name, checksum, isFinished: true, steps: 1 });
    } catch (error) {
      throw await this.#fail(error);
    }
  }

  async #run(step: MigrationStep): Promise<void> {
    if (step.isolation) await this.#commitSoFar(step.isolation);
    try {
      await this.#inSavepoint(step);
    } catch (error) {
      const code = errorCode(error) ?? '';
      const alone = !step.isBlock && NEEDS_NO_TRANSACTION.has(code) ? this.#current : undefined;
      const needsCommit = NEEDS_EARLIER_COMMIT.has(code) && this.#uncommitted.length > 0;
      if (!alone && !needsCommit) throw error;
      await this.session.sql.script(`ROLLBACK TO ${SAVEPOINT}; RELEASE ${SAVEPOINT}`);
      if (alone) return this.#runAlone(alone);
      await this.#commitSoFar();
      return this.#run(step);
    }
    if (step.end === 'rollback') return;
    for (const each of step.statements) {
      (isSetting(each) ? this.#settings : this.#uncommitted).push(each);
    }
  }

  async #inSavepoint({ statements, end }: MigrationStep): Promise<void> {
    const undo = end === 'rollback' ? `ROLLBACK TO ${SAVEPOINT}; ` : '';
    for (const statement of statements) {
      this.#current = statement;
      // In one message, since a seed may have many thousands of statements.
      const before = statement === statements[0] ? `SAVEPOINT ${SAVEPOINT}; ` : '';
      const after = statement === statements.at(-1) ? `; ${undo}RELEASE ${SAVEPOINT}` : '';
      await this.session.sql.script(before + statement.text + after);
    }
  }

  async #runAlone(statement: Statement): Promise<void> {
    const run = await this.session.prepareAlone(statement, this.#settings, this.#id);
    await this.#commit();
    await run();
    this.#uncommitted.push(statement);
    await this.session.begin(this.#settings);
    await this.#commitSoFar();
  }

  async #commitSoFar(isolation?: string): Promise<void> {
    await this.#commit();
    await this.session.begin(this.#settings, isolation);
  }

  async #commit(): Promise<void> {
    const { name, checksum } = this.migration;
    const { steps = 0, committed = [] } = this.#saved ?? {};
    const attempt = {
      id: this.#id,
      name,
      checksum,
      isFinished: false,
      steps: steps + this.#uncommitted.length,
      problem: RUNNING,
      committed: this.session.isEmbedded ? [...committed, ...this.#uncommitted] : undefined,
    };
    await this.session.commit(attempt);
    this.#saved = attempt;
    this.#committedLine = this.#uncommitted.at(-1)?.line ?? this.#committedLine;
    this.#uncommitted = [];
  }

  async #fail(cause: unknown): Promise<MigrationError> {
    const { name } = this.migration;
    const place = this.#current ? ` (in the statement at line ${this.#current.line})` : '';
    const reason = `${errorMessage(cause).replace(/\.$/, '')}${place}.`;
    await this.session.sql.script('ROLLBACK').catch(() => undefined);
    if (!this.#saved) return new MigrationError(`The migration ${name} failed: ${reason}`, cause);

    const problem = this.#committedLine
      ? `${reason} Its statements up to the one at line ${this.#committedLine} are committed.`
      : reason;
    // Without a connection the record stays unfinished all the same, and only lacks the reason.
    await this.session.history.save({ ...this.#saved, problem }).catch(() => undefined);
    const advice = this.session.isEmbedded
      ? 'Correct the statement that failed. Those that are committed will not run again.'
      : howToSettle(name);
    return new MigrationError(`The migration ${name} failed: ${problem} ${advice}`, cause);
  }
}
