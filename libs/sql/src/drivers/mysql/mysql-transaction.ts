import { InvalidQueryError } from '../../errors.js';
import { SAVEPOINT_SQL, type BeginOptions, type SavepointStep } from '../driver.js';
import { errnoOf } from './mysql-errors.js';
import type { MysqlSession } from './mysql-session.js';
import { headOf, kindOf, type StatementKind } from './mysql-syntax.js';

const NO_SUCH_SAVEPOINT = 1305;
const PROBE = 'rookery_probe';

/**
 * MySQL leaves a transaction without being asked: a deadlock rolls it back, and DDL commits it.
 * Each later statement would then commit by itself. This sends none outside a transaction.
 */
export class MysqlTransaction {
  readonly #savepoints: string[] = [];
  #hasChanges = false;
  /** An error after which the server may have rolled back, and whether it is known to have. */
  #failure: { error: unknown; isFinal: boolean } | undefined;

  private constructor(
    readonly session: MysqlSession,
    private readonly options: BeginOptions,
  ) {}

  static async begin(session: MysqlSession, options: BeginOptions): Promise<MysqlTransaction> {
    const transaction = new MysqlTransaction(session, options);
    const limiting = session.limitIdleTransaction(options.timeoutMs ?? Infinity);
    if (limiting) await limiting;
    await transaction.#start();
    return transaction;
  }

  /** `send` sends the statement `sql` on the session. With `isLenient` it may commit a unit's changes. */
  run<T>(sql: string, send: () => Promise<T>, isLenient = false): Promise<T> {
    if (this.#failure)
      return this.#assertOpen(this.#failure).then(() => this.run(sql, send, isLenient));
    const kind = kindOfText(sql, this.session);
    if (kind === 'commits')
      return this.#runCommitting(sql, send, isLenient).catch(this.#noteFailure);
    if (kind === 'unknown') return this.#runWatched(sql, send, isLenient).catch(this.#noteFailure);
    this.#hasChanges ||= kind === 'writes';
    return send().catch(this.#noteFailure);
  }

  async savepoint(step: SavepointStep, name: string): Promise<void> {
    const sql = `${SAVEPOINT_SQL[step]} ${name}`;
    await this.run(sql, () => this.session.command(sql));
    const index = this.#savepoints.lastIndexOf(name);
    if (step === 'create') this.#savepoints.push(name);
    else if (index >= 0) this.#savepoints.length = step === 'release' ? index : index + 1;
  }

  commit(): Promise<unknown> {
    if (this.#failure) return this.#assertOpen(this.#failure).then(() => this.commit());
    // The words override the server's `completion_type`.
    return this.session.command('COMMIT AND NO CHAIN NO RELEASE');
  }

  rollback(): Promise<unknown> {
    return this.session.command('ROLLBACK AND NO CHAIN NO RELEASE');
  }

  readonly #noteFailure = (error: unknown): never => {
    this.#failure ??= { error, isFinal: false };
    throw error;
  };

  async #start(): Promise<void> {
    const { isolation, isReadOnly } = this.options;
    if (isolation) await this.session.command(`SET TRANSACTION ISOLATION LEVEL ${isolation}`);
    await this.session.command(`START TRANSACTION${isReadOnly ? ' READ ONLY' : ''}`);
    for (const name of this.#savepoints) await this.session.command(`SAVEPOINT ${name}`);
  }

  async #assertOpen(failure: { error: unknown; isFinal: boolean }): Promise<void> {
    failure.isFinal ||= !(await this.session.status()).isInTransaction;
    if (failure.isFinal) throw failure.error;
    this.#failure = undefined;
  }

  #mayCommit(isLenient: boolean): boolean {
    const { allowsImplicitCommit, earlyCommit } = this.options;
    if (!this.#hasChanges || allowsImplicitCommit) return true;
    return earlyCommit?.isPossible(isLenient) === true;
  }

  #noteCommit(): void {
    if (this.#hasChanges) this.options.earlyCommit?.note();
  }

  async #runCommitting<T>(sql: string, send: () => Promise<T>, isLenient: boolean): Promise<T> {
    if (!this.#mayCommit(isLenient)) {
      throw new InvalidQueryError(
        `${verbOf(sql)} would make MySQL commit what this transaction has changed so far, so it ` +
          'was not sent. Run it before the first change, or outside the unit of work.',
      );
    }
    this.#noteCommit();
    if (verbOf(sql) !== 'LOCK') return send().finally(() => this.#restart());
    // START TRANSACTION would unlock the tables again.
    this.session.spoil();
    await this.session.command('SET autocommit = 0');
    return send();
  }

  /** A savepoint that is gone shows that the transaction has ended, even if another has begun. */
  async #runWatched<T>(sql: string, send: () => Promise<T>, isLenient: boolean): Promise<T> {
    await this.session.command(`SAVEPOINT ${PROBE}`);
    const [outcome] = await Promise.allSettled([send()]);
    const hasEnded = await this.session.command(`RELEASE SAVEPOINT ${PROBE}`).then(
      () => false,
      (error: unknown) => errnoOf(error) === NO_SUCH_SAVEPOINT || Promise.reject(error as Error),
    );
    if (/\bautocommit\b/i.test(sql)) this.session.spoil();
    if (outcome.status === 'rejected') {
      if (hasEnded) this.#failure = { error: outcome.reason, isFinal: true };
      throw outcome.reason;
    }
    if (hasEnded) this.#noteCommit();
    if (!hasEnded) this.#hasChanges = true;
    else if (this.#mayCommit(isLenient)) await this.#restart();
    else {
      const error = new InvalidQueryError(
        `A ${verbOf(sql)} statement has ended the transaction, and may have committed its changes ` +
          'so far. Nothing more is sent. Run what commits outside the unit of work.',
      );
      this.#failure = { error, isFinal: true };
      throw error;
    }
    return outcome.value;
  }

  async #restart(): Promise<void> {
    try {
      await this.session.command('COMMIT AND NO CHAIN NO RELEASE');
      await this.#start();
    } catch (error) {
      this.#failure = { error, isFinal: true };
      throw error;
    }
  }
}

/** Runs a statement outside a transaction, and keeps what it opens from reaching the next user. */
export async function runAlone<T>(
  session: MysqlSession,
  sql: string,
  send: () => Promise<T>,
): Promise<T> {
  const kind = kindOfText(sql, session);
  if (kind === 'keeps' || kind === 'writes') return send();
  try {
    return await send();
  } finally {
    const status = await session.status().catch(() => undefined);
    if (!status?.autocommits || status.isInTransaction || verbOf(sql) === 'LOCK') session.spoil();
  }
}

function kindOfText(sql: string, { takesScripts }: MysqlSession): StatementKind {
  const kind = kindOf(sql);
  return takesScripts && kind !== 'commits' && /;\s*\S/.test(sql) ? 'unknown' : kind;
}

function verbOf(sql: string): string {
  return /\w*/.exec(headOf(sql))?.[0].toUpperCase() ?? '';
}
