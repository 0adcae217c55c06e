import type { Lender, SavepointStep, Send } from '../drivers/driver.js';
import { TransactionTimeoutError } from '../errors.js';
import { SealedTransaction } from '../transaction/sealed-transaction.js';
import type { Transactions } from '../transaction/transactions.js';
import { commitError, toSql } from '../transaction/unit-transaction.js';
import type { ClientTransaction } from './client-transaction.js';
import type { TransactionMode } from './control-statement.js';

/** A client's transaction outside any unit of work. */
export class OwnTransaction implements ClientTransaction {
  #opening: Promise<SealedTransaction> | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly transactions: Transactions,
    private readonly lender: Lender,
    readonly mode: TransactionMode,
    private readonly timeoutMs: number | undefined,
  ) {}

  get hasBegun(): boolean {
    return this.#opening !== undefined;
  }

  run<T>(send: Send<T>): Promise<T> {
    return this.#inside((transaction) => transaction.run(send));
  }

  savepoint(step: SavepointStep, name: string): Promise<void> {
    return this.#inside((transaction) => transaction.savepoint(step, name));
  }

  async commit(): Promise<void> {
    if (!this.#opening) return;
    await this.#inside(async (transaction) => {
      try {
        await transaction.commit();
      } catch (cause) {
        // After a failed statement it has rolled back, and no COMMIT was sent.
        throw transaction.failure ? cause : commitError(this.transactions, cause);
      } finally {
        clearTimeout(this.#timer);
      }
    });
  }

  async rollback(): Promise<void> {
    // Those that were sent before it still run, as on a connection of the client's own.
    const settled = (transaction: SealedTransaction) =>
      transaction.settled.then(() => transaction.rollback());
    await this.#opening?.then(settled, () => undefined);
    clearTimeout(this.#timer);
  }

  #inside<T>(work: (transaction: SealedTransaction) => Promise<T>): Promise<T> {
    return (this.#opening ??= this.#begin()).then(work).catch((error: unknown) => {
      throw this.transactions.driver.translate(error);
    });
  }

  async #begin(): Promise<SealedTransaction> {
    const { transactions, timeoutMs } = this;
    const { isolation = toSql(transactions.defaults.isolation), isReadOnly } = this.mode;
    const options = { lane: transactions.lane(), isolation, isReadOnly, timeoutMs };
    const transaction = new SealedTransaction(await this.lender.begin(options));
    const expire = (): void => void transaction.abort(new TransactionTimeoutError());
    if (timeoutMs !== undefined) this.#timer = setTimeout(expire, timeoutMs);
    return transaction;
  }
}
