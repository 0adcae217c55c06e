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
  #last: Promise<unknown> = Promise.resolve();
  #failure: { error: unknown } | undefined;
  #stoppedBy: Error | undefined;
  #isOver = false;
  #ended: Promise<unknown> | undefined;
  #isBusy = false;

  constructor(private readonly transaction: DriverTransaction) {}

  /** The error of the statement that has left it unfit to commit. */
  get failure(): { error: unknown } | undefined {
    return this.#failure;
  }

  /** Resolves when the statements so far have ended. */
  get settled(): Promise<unknown> {
    return this.#last;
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
  async commit(last?: {
    statements: readonly SqlStatement[];
    refused: (index: number) => void;
  }): Promise<void> {
    // Waiting for a rollback that has begun would pass for a commit.
    if (this.#ended) throw this.#stoppedBy ?? new UnitOfWorkEndedError();
    await (this.#ended = this.#inTurn(async () => {
      this.#isOver = true;
      if (!this.#failure) {
        return last
          ? this.transaction.commitWith?.(last.statements, last.refused)
          : this.transaction.commit();
      }
      await this.transaction.rollback().catch(() => undefined);
      throw this.#failure.error;
    }));
  }

  /**
   * Refuses the statements that wait. It never rejects: whatever goes wrong, the server undoes a
   * transaction that was never committed.
   */
  async rollback(): Promise<void> {
    this.#isOver = true;
    await (this.#ended ??= this.#inTurn(() => this.transaction.rollback())).catch(() => undefined);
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
      if (this.#stoppedBy) throw this.#stoppedBy;
      if (this.#isOver) throw new UnitOfWorkEndedError();
      if (this.#failure && !recovers) throw this.#failure.error;
      this.#isBusy = true;
      try {
        const result = await statement();
        this.#failure = undefined;
        return result;
      } catch (error) {
        this.#failure = { error: this.#stopReason(error) };
        throw this.#failure.error;
      } finally {
        this.#isBusy = false;
      }
    });
  }

  /** A statement that was stopped has failed for the reason of the stop. */
  #stopReason(error: unknown): unknown {
    return this.#stoppedBy ?? error;
  }

  #inTurn<T>(step: () => Promise<T>): Promise<T> {
    const result = this.#last.then(step);
    this.#last = result.catch(() => undefined);
    return result;
  }
}
