import { UnitOfWorkRolledBackError, type IsolationLevel } from 'nestjs-rookery/core';
import type { Runtime, Unit } from '#core';
import type { SavepointStep, Send, SqlIsolation } from '../drivers/driver.js';
import { TransactionConflictError } from '../errors.js';
import type { SealedTransaction } from '../transaction/sealed-transaction.js';
import { SharedSavepoint } from '../transaction/shared-savepoints.js';
import type { TransactionLevel } from '../transaction/transaction-level.js';
import type { Transactions } from '../transaction/transactions.js';
import { uniqueName, type ClientTransaction } from './client-transaction.js';
import type { TransactionMode } from './control-statement.js';

const ISOLATION: Record<SqlIsolation, IsolationLevel> = {
  'READ UNCOMMITTED': 'ReadCommitted',
  'READ COMMITTED': 'ReadCommitted',
  'REPEATABLE READ': 'RepeatableRead',
  SERIALIZABLE: 'Serializable',
};

const UNDID_OTHERS =
  'a transaction inside it was rolled back while it held work that was not sent through it. ' +
  'Put unitOfWork.savepoint() around that transaction, so that all of its work is undone together.';

/** A client's transaction inside a unit of work, where it is a savepoint. */
export class InnerTransaction implements ClientTransaction {
  hasBegun = false;
  /** From then on, whatever its callback sends lies inside the savepoint. */
  readonly ready: Promise<void>;
  readonly #name = uniqueName();
  readonly #level: TransactionLevel;
  readonly #shared = new SharedSavepoint(() => this.#create());
  /** For each savepoint, how much work of others had gone before it. */
  readonly #strangersBefore = new Map([[this.#name, 0]]);
  #last: Promise<unknown>;

  constructor(
    private readonly transactions: Transactions,
    private readonly runtime: Runtime,
    private readonly unit: Unit,
    readonly mode: TransactionMode,
  ) {
    this.#level = transactions.levelOf(unit);
    // Like an inner unit, it keeps a unit that has not awaited it from committing.
    unit.join();
    this.#last = this.ready = this.#level.share(this.#shared);
  }

  run<T>(send: Send<T>): Promise<T> {
    const { transactions } = this;
    const caller = this.runtime.unit;
    // A savepoint that has been opened in the meantime has the connection to itself.
    if (caller !== this.unit && caller?.isWithin(this.unit)) {
      return transactions.sendPlain(transactions.levelOf(caller), send);
    }
    transactions.levelOf(this.unit);
    return this.#inTurn(() => this.#send((transaction) => transaction.run(send)));
  }

  savepoint(step: SavepointStep, name: string): Promise<void> {
    if (step !== 'rollback') this.transactions.levelOf(this.unit);
    return this.#inTurn(async () => {
      if (step === 'rollback') return this.#undo(name);
      await this.#innerEnded();
      if (step === 'create') this.#strangersBefore.set(name, this.#shared.strangers);
      await this.#send((transaction) => transaction.savepoint(step, name));
    });
  }

  commit(): Promise<void> {
    const { failure, isOpen } = this.unit;
    return this.#end(async () => {
      try {
        if (failure ?? !isOpen) this.transactions.levelOf(this.unit);
        await this.#release();
      } catch (error) {
        await this.#rollBack();
        throw error;
      }
    });
  }

  rollback(): Promise<void> {
    return this.#end(() => this.#rollBack());
  }

  #create(): void {
    if (this.hasBegun) return;
    this.hasBegun = true;
    const { isolation, isReadOnly } = this.mode;
    const { runtime, transactions } = this;
    if (isolation) {
      const join = () =>
        runtime.unitOfWork.runAs('A transaction of SqlPool', () => this.#shared.ended, {
          isolation: ISOLATION[isolation],
        });
      runtime.within(this.unit, join).catch(() => undefined);
    }
    // MySQL cannot make a part of a transaction read-only. PostgreSQL undoes it with the savepoint.
    const forbidsWrites = isReadOnly && transactions.driver.dialect === 'postgresql';
    const create = (transaction: SealedTransaction) =>
      Promise.all([
        transaction.savepoint('create', this.#name),
        forbidsWrites && transaction.run((it) => it.query({ text: 'SET TRANSACTION READ ONLY' })),
      ]);
    this.#level.runAtOnce(create).catch((error: unknown) => {
      this.#level.fail(transactions.translate(error));
    });
  }

  async #release(): Promise<void> {
    await this.#innerEnded();
    if (this.hasBegun) await this.#send((it) => it.savepoint('release', this.#name));
  }

  async #rollBack(): Promise<void> {
    await this.#undo(this.#name);
    if (this.#isLive) await this.#release().catch((error: unknown) => this.#level.fail(error));
  }

  async #undo(name: string): Promise<void> {
    await this.#innerEnded();
    if (this.#shared.strangers > (this.#strangersBefore.get(name) ?? 0)) {
      this.#level.fail(new UnitOfWorkRolledBackError(UNDID_OTHERS));
    }
    if (!this.#isLive || !this.hasBegun) return;
    await this.#send((transaction) => transaction.savepoint('rollback', name)).catch(
      (error: unknown) => this.#level.fail(error),
    );
  }

  /** False once the level around it undoes everything anyway. */
  get #isLive(): boolean {
    return this.#level.takesQueries && !this.unit.failure;
  }

  #innerEnded(): Promise<unknown> {
    const { savepoints, transaction } = this.#level;
    return Promise.race([savepoints.innerEnded(this.#shared), transaction.ended]);
  }

  #send<T>(work: (transaction: SealedTransaction) => Promise<T>): Promise<T> {
    return this.#level.run(work, this.#shared).catch((cause: unknown) => {
      const error = this.transactions.driver.translate(cause);
      // The server has given up the whole transaction, or will at the commit.
      if (error instanceof TransactionConflictError) this.unit.abort(error);
      throw error;
    });
  }

  #end(step: () => Promise<void>): Promise<void> {
    this.unit.leave();
    return this.#inTurn(() => step().finally(() => this.#level.savepoints.close(this.#shared)));
  }

  #inTurn<T>(step: () => Promise<T>): Promise<T> {
    const result = this.#last.then(step);
    this.#last = result.catch(() => undefined);
    this.#shared.note(this.#last);
    this.#level.watch(result);
    return result;
  }
}
