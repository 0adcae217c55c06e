import { UnitOfWorkEndedError } from 'nestjs-rookery/core';
import type { DriverTransaction, SavepointStep, Send, SqlStatement } from '../drivers/driver.js';

/**
 * Sends a transaction's statements one at a time, and none once it has ended or failed.
 * - Prisma checks for the end only when an operation starts, so the later statements of a nested
 *   write could follow a rollback on the released connection, and commit there one by one.
 * - MariaDB leaves the transaction at a deadlock, and commits the statements queued behind it.
 * - PostgreSQL answers the COMMIT of a failed transaction with a rollback, and no error.
 */
export class SealedTransaction {
  /** Set while a step has the turn. Each of them hands the turn to one that waits. */
  #waiting: (() => void)[] | undefined;
  #failure: { error: unknown } | undefined;
  #stoppedBy: Error | undefined;
  #isOver = false;
  #ended: Promise<void> | undefined;
  #isBusy = false;

  constructor(private readonly transaction: DriverTransaction) {}

  /** The error of the statement that has left it unfit to commit. */
  get failure(): { error: unknown } | undefined {
    return this.#failure;
  }

  /** Resolves when the statements so far have ended. */
  get settled(): Promise<unknown> {
    return this.#inTurn(() => {
      this.#passTurn();
      return Promise.resolve();
    });
  }

  /** A statement that `recovers` is an app's own rollback to a savepoint. */
  run<T>(send: Send<T>, recovers = false): Promise<T> {
    return this.#send(() => this.transaction.run(send), recovers);
  }

  async savepoint(step: SavepointStep, name: string): Promise<void> {
    await this.#send(() => this.transaction.savepoint(step, name), step === 'rollback');
  }

  /** Whether `commit` takes last statements. */
  get canCommitWith(): boolean {
    return this.transaction.canCommitWith?.() === true;
  }

  /** After the statements that wait. Rolls back and rejects if one of them has failed. */
  commit(last?: {
    statements: readonly SqlStatement[];
    refused: (index: number) => void;
  }): Promise<void> {
    // Waiting for a rollback that has begun would pass for a commit.
    if (this.#ended) return Promise.reject(this.#stoppedBy ?? new UnitOfWorkEndedError());
    return (this.#ended = this.#inTurn(async () => {
      const { transaction } = this;
      this.#isOver = true;
      try {
        if (this.#failure) {
          await transaction.rollback().catch(() => undefined);
          throw this.#failure.error;
        }
        await (last
          ? transaction.commitWith?.(last.statements, last.refused)
          : transaction.commit());
      } finally {
        this.#passTurn();
      }
    }));
  }

  /**
   * Refuses the statements that wait. It never rejects: whatever goes wrong, the server undoes a
   * transaction that was never committed.
   */
  async rollback(): Promise<void> {
    this.#isOver = true;
    this.#ended ??= this.#inTurn(async () => {
      await this.transaction.rollback().finally(() => this.#passTurn());
    });
    await this.#ended.catch(() => undefined);
  }

  /** Stops the last statements of a commit under way. The commit then says what came of it. */
  interruptCommit(): void {
    this.transaction.interrupt?.();
  }

  /** `rollback` that does not wait for the statement under way to finish by itself. */
  abort(reason: Error): Promise<void> {
    this.#stoppedBy = reason;
    if (this.#isBusy) this.transaction.interrupt?.();
    return this.rollback();
  }

  #send<T>(statement: () => Promise<T>, recovers: boolean): Promise<T> {
    return this.#inTurn(async () => {
      try {
        if (this.#stoppedBy) throw this.#stoppedBy;
        if (this.#isOver) throw new UnitOfWorkEndedError();
        if (this.#failure && !recovers) throw this.#failure.error;
        this.#isBusy = true;
        const result = await statement();
        this.#failure = undefined;
        return result;
      } catch (error) {
        if (!this.#isBusy) throw error;
        // A statement that was stopped has failed for the reason of the stop.
        this.#failure = { error: this.#stoppedBy ?? error };
        throw this.#failure.error;
      } finally {
        this.#isBusy = false;
        this.#passTurn();
      }
    });
  }

  /** `step` must call `#passTurn` when it has ended. A chain of promises would slow each statement. */
  #inTurn<T>(step: () => Promise<T>): Promise<T> {
    const waiting = this.#waiting;
    if (waiting) return new Promise<void>((resolve) => waiting.push(resolve)).then(step);
    this.#waiting = [];
    return step();
  }

  #passTurn(): void {
    const next = this.#waiting?.shift();
    if (next) next();
    else this.#waiting = undefined;
  }
}
