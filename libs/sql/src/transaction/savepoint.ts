import { errorCode, TRANSACTION_CONFLICT, type Unit } from '#core';
import { turnOf } from './savepoint-turns.js';
import type { SealedTransaction } from './sealed-transaction.js';
import type { Boundary, TransactionLevel } from './transaction-level.js';

/** A savepoint on the server. It has the connection to itself from its first query to its end. */
export class Savepoint implements Boundary {
  #opening: Promise<SealedTransaction> | undefined;
  /** It ends once, though both its own unit and the level around it may ask. */
  #ending: Promise<void> | undefined;
  #giveBack: (() => void) | undefined;

  constructor(
    private readonly parent: TransactionLevel,
    private readonly unit: Unit,
    private readonly translate: (error: unknown) => unknown,
  ) {}

  open(): Promise<SealedTransaction> {
    return (this.#opening ??= this.#create());
  }

  commit(): Promise<void> {
    return (this.#ending ??= this.#release());
  }

  async rollback(): Promise<void> {
    await (this.#ending ??= this.#undo()).catch(() => undefined);
  }

  get #name(): string {
    return `rookery_${depthOf(this.unit)}`;
  }

  async #release(): Promise<void> {
    try {
      await (await this.#opening)?.savepoint('release', this.#name);
    } catch (error) {
      await this.#undo();
      throw this.translate(error);
    }
    this.#giveBack?.();
  }

  async #undo(): Promise<void> {
    try {
      const transaction = await this.#opening;
      await transaction?.savepoint('rollback', this.#name);
      await transaction?.savepoint('release', this.#name);
    } catch (cause) {
      const error = this.translate(cause);
      // After a deadlock MySQL has no savepoint left, and this is that deadlock.
      if (errorCode(error) === TRANSACTION_CONFLICT) this.unit.abort(error);
      this.parent.fail(error);
    }
    this.#giveBack?.();
  }

  async #create(): Promise<SealedTransaction> {
    const done = new Promise<void>((resolve) => (this.#giveBack = resolve));
    await turnOf(this.unit, Promise.race([done, this.parent.transaction.ended]));
    const transaction = await this.parent.lend(done);
    await transaction.savepoint('create', this.#name);
    return transaction;
  }
}

function depthOf(unit: Unit): number {
  return unit.parent ? depthOf(unit.parent) + 1 : 0;
}
