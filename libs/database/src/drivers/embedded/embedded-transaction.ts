import { DatabaseError } from '../../errors.js';
import type { Query } from '../driver.js';

/** A transaction whose lasting statements are run again, before anyone else's, if it is undone. */
export class EmbeddedTransaction {
  isOpen = true;
  #undone: { cause: unknown } | undefined;
  #last: Promise<unknown> = Promise.resolve();
  readonly #replay: (() => Promise<unknown>)[] = [];

  constructor(
    private readonly query: Query,
    private readonly release: () => void,
  ) {}

  run<T>(statement: () => Promise<T>): Promise<T> {
    return this.#inTurn(() => this.#attempt(statement));
  }

  lasting<T>(statement: () => Promise<T>, writes: boolean): Promise<T> {
    return this.#inTurn(async () => {
      if (this.#undone) return statement();
      const result = await this.#attempt(statement);
      if (writes) this.#replay.push(statement);
      return result;
    });
  }

  async commit(statement: () => Promise<unknown>): Promise<void> {
    await this.#end(() => this.#attempt(statement));
  }

  async rollback(): Promise<void> {
    await this.#end(() => this.#undo(undefined));
  }

  async #end(step: () => Promise<unknown>): Promise<void> {
    if (!this.isOpen) return;
    this.isOpen = false;
    await this.#inTurn(step).finally(this.release);
  }

  async #attempt<T>(statement: () => Promise<T>): Promise<T> {
    if (this.#undone) {
      throw new DatabaseError('An earlier statement of this transaction failed.', {
        code: 'database.transaction_aborted',
        cause: this.#undone.cause,
      });
    }
    try {
      return await statement();
    } catch (error) {
      // At once, since PostgreSQL would refuse lasting statements in a failed transaction.
      await this.#undo(error);
      throw error;
    }
  }

  async #undo(cause: unknown): Promise<void> {
    if (this.#undone) return;
    this.#undone = { cause };
    await this.query('ROLLBACK');
    for (const statement of this.#replay) await statement();
  }

  #inTurn<T>(step: () => Promise<T>): Promise<T> {
    const result = this.#last.then(step);
    this.#last = result.catch(() => undefined);
    return result;
  }
}
