import { CommitUncertainError, UnitOfWorkEndedError } from 'nestjs-rookery/core';
import type { TransactionDefaults, Unit } from '#core';
import type { DatabaseDriver, SqlIsolation } from '../drivers/driver.js';
import {
  DatabaseError,
  DatabaseUnavailableError,
  InvalidQueryError,
  TransactionTimeoutError,
} from '../errors.js';
import type { Lane } from '../pool/lanes.js';
import type { LastWrite, LastWrites } from './last-writes.js';
import { SealedTransaction } from './sealed-transaction.js';

const SQL_ISOLATION: Partial<Record<string, SqlIsolation>> = {
  ReadUncommitted: 'READ UNCOMMITTED',
  ReadCommitted: 'READ COMMITTED',
  RepeatableRead: 'REPEATABLE READ',
  Serializable: 'SERIALIZABLE',
};

/** Lets the app's own `$transaction` do what follows its work. Resolves to its error, if any. */
export type FinishWrapper = () => Promise<{ error: unknown } | undefined>;

/** What the transactions of one connection share. */
export interface TransactionSource {
  readonly driver: DatabaseDriver;
  readonly defaults: TransactionDefaults;
  /** The lane of the calling code. */
  lane(): Lane;
  translate(error: unknown): unknown;
  warnOfEarlyCommit(): void;
  /** Set if the app has its own `$transaction`. It never rejects. */
  wrap?: (transaction: SealedTransaction, ended: Promise<boolean>) => Promise<FinishWrapper>;
}

/** The transaction of one unit of work on one connection, from its first query to its deadline. */
export class UnitTransaction {
  /** Resolves when it takes no more queries, to whether it is being committed. */
  readonly ended: Promise<boolean>;
  /** Whether any of its levels has kept something to write at the commit. */
  hasLastWrites = false;
  #markEnded!: (commits: boolean) => void;
  #opening: Promise<SealedTransaction> | undefined;
  #sealed: SealedTransaction | undefined;
  #hasOpened = false;
  #finishWrapper: FinishWrapper | undefined;
  #startedAt = 0;
  #timer: NodeJS.Timeout | undefined;
  #stoppedBy: Error | undefined;
  #isEnding = false;
  #isOver = false;

  constructor(
    private readonly source: TransactionSource,
    private readonly unit: Unit,
  ) {
    this.ended = new Promise((resolve) => (this.#markEnded = resolve));
  }

  /** Whether `ended` has resolved. */
  get hasEnded(): boolean {
    return this.#isOver;
  }

  /** Whether it has a connection, or is waiting for one. */
  get isOpen(): boolean {
    return this.#opening !== undefined && !this.#isOver;
  }

  /** Resolves once a connection that it is waiting for has come, to whether it holds one. */
  async holdsConnection(): Promise<boolean> {
    await this.#opening?.catch(() => undefined);
    return this.#sealed !== undefined && !this.#isOver;
  }

  /** Begins on the first call. */
  open(): Promise<SealedTransaction> {
    this.#checkDeadline();
    if (this.#isEnding && !this.#opening) return Promise.reject(new UnitOfWorkEndedError());
    return (this.#opening ??= this.#begin());
  }

  /** What `open` would give, if that needs no waiting. */
  opened(): SealedTransaction | undefined {
    this.#checkDeadline();
    return this.#hasOpened ? this.#sealed : undefined;
  }

  async commit(lastWrites?: LastWrites): Promise<void> {
    let withCommit: readonly LastWrite[] = [];
    if (lastWrites) {
      try {
        const writes = lastWrites.list();
        const [first, ...others] = writes;
        const needsNone =
          others.length === 0 && !this.#opening && !this.#stoppedBy && !this.source.wrap;
        if (first && needsNone) {
          await this.#commitAlone(first);
          return;
        }
        if (first && (await this.#canJoinCommit(writes))) withCommit = writes;
        else for (const write of writes) await this.#write(write);
      } catch (error) {
        await this.rollback();
        throw error;
      }
    }
    this.#isEnding = true;
    const sealed =
      this.opened() ??
      (await this.#opening?.catch((error: unknown) => {
        this.#finish(false);
        throw this.source.translate(error);
      }));
    const refusal = this.#finishWrapper && (await this.#finishWrapper());
    // A busy process may get here before the timer does.
    const leftMs = this.#checkDeadline();
    const unfit = this.#stoppedBy ? { error: this.#stoppedBy } : (sealed?.failure ?? refusal);
    if (unfit) {
      await this.rollback();
      throw this.source.translate(unfit.error);
    }
    this.#finish(true);
    if (sealed && withCommit.length > 0) return this.#commitWith(sealed, withCommit, leftMs);
    try {
      await sealed?.commit();
    } catch (cause) {
      throw commitError(this.source, cause);
    }
  }

  async rollback(): Promise<void> {
    this.#isEnding = true;
    const sealed = await this.#opening?.catch(() => undefined);
    // The deadline still holds for a statement that nobody awaited.
    await sealed?.rollback();
    this.#finish(false);
  }

  /** Fails the unit, stops the statement under way and rolls back, unless the commit has begun. */
  abort(reason: Error): void {
    if (this.#isOver) return;
    this.#stoppedBy = reason;
    this.unit.abort(reason);
    this.#isEnding = true;
    void this.#sealed?.abort(reason);
    this.#finish(false);
  }

  /** One statement is a transaction by itself, and saves two round trips. */
  async #commitAlone({ statement, writer }: LastWrite): Promise<void> {
    const { source } = this;
    let wasSent = false;
    this.#isEnding = true;
    this.#finish(true);
    try {
      await source.driver.alone(source.lane(), (connection) => {
        wasSent = true;
        return connection.query(statement);
      });
    } catch (cause) {
      const error = (wasSent as boolean) ? commitError(source, cause) : source.translate(cause);
      throw writer.explain?.(error) ?? error;
    }
  }

  async #canJoinCommit(writes: readonly LastWrite[]): Promise<boolean> {
    // The app's own `$transaction` must be able to see them before it ends.
    if (this.source.wrap || !writes.every(({ statement }) => statement.joinsCommit)) return false;
    // If it cannot be opened, the first write reports that.
    return (this.opened() ?? (await this.open().catch(() => undefined)))?.canCommitWith === true;
  }

  /** The deadline holds for the writes, which may be waiting for a lock. */
  async #commitWith(
    sealed: SealedTransaction,
    writes: readonly LastWrite[],
    leftMs: number,
  ): Promise<void> {
    let refused: LastWrite | undefined;
    let late: Error | undefined;
    const timer = setTimeout(() => {
      late = new TransactionTimeoutError();
      sealed.interruptCommit();
    }, Math.ceil(leftMs));
    try {
      const statements = writes.map(({ statement }) => statement);
      await sealed.commit({ statements, refused: (index) => (refused = writes[index]) });
    } catch (cause) {
      if (!refused) throw commitError(this.source, cause);
      const error = late ?? this.source.translate(cause);
      throw refused.writer.explain?.(error) ?? error;
    } finally {
      clearTimeout(timer);
    }
  }

  async #write({ statement, writer }: LastWrite): Promise<void> {
    try {
      await (await this.open()).run((connection) => connection.query(statement));
    } catch (cause) {
      const error = this.source.translate(cause);
      throw writer.explain?.(error) ?? error;
    }
  }

  async #begin(): Promise<SealedTransaction> {
    const { driver, defaults } = this.source;
    const { terms } = this.unit;
    terms.decide(defaults);
    const transaction = await driver.begin({
      lane: this.source.lane(),
      isolation: toSql(terms.askedIsolation ?? defaults.isolation),
      timeoutMs: terms.maxTimeoutMs(defaults.timeoutMs),
      earlyCommit: {
        isPossible: (isLenient) => (isLenient || this.unit.isImplicit) && !this.hasLastWrites,
        note: () => {
          this.unit.isPartlyCommitted = true;
          this.source.warnOfEarlyCommit();
        },
      },
    });
    const sealed = (this.#sealed = new SealedTransaction(transaction));
    if (this.#stoppedBy) return this.#sealed.abort(this.#stoppedBy).then(() => sealed);
    this.#startedAt = performance.now();
    this.#watch();
    if (this.source.wrap) this.#finishWrapper = await this.source.wrap(this.#sealed, this.ended);
    this.#hasOpened = true;
    return this.#sealed;
  }

  #watch(): void {
    const leftMs = this.#checkDeadline();
    // The timeout grows when an inner unit that had a shorter one ends.
    if (leftMs > 0) this.#timer = setTimeout(() => this.#watch(), Math.ceil(leftMs));
  }

  /** Aborts the transaction if its time is up. Returns the time that is left. */
  #checkDeadline(): number {
    if (!this.#sealed || this.#isOver) return 0;
    const timeoutMs = this.unit.terms.timeoutMs(this.source.defaults.timeoutMs);
    const leftMs = this.#startedAt + timeoutMs - performance.now();
    if (leftMs > 0) return leftMs;
    this.abort(new TransactionTimeoutError());
    return 0;
  }

  #finish(commits: boolean): void {
    this.#isOver = true;
    clearTimeout(this.#timer);
    this.#markEnded(commits);
  }
}

/** Only a commit that the server has refused is known to have left nothing. */
export function commitError(source: TransactionSource, cause: unknown): unknown {
  const error = source.translate(cause);
  const wasRefused = error instanceof DatabaseError || source.driver.isRefusal(cause);
  return wasRefused && !(error instanceof DatabaseUnavailableError)
    ? error
    : new CommitUncertainError(error);
}

export function toSql(level: string | undefined): SqlIsolation | undefined {
  if (level === undefined) return undefined;
  if (Object.hasOwn(SQL_ISOLATION, level)) return SQL_ISOLATION[level];
  const known = Object.keys(SQL_ISOLATION).join(', ');
  throw new InvalidQueryError(`'${level}' is no isolation level. Use one of: ${known}.`);
}
