import { DatabaseError } from '../../errors.js';
import { SAVEPOINT_SQL, type Query, type SavepointStep } from '../driver.js';

/** A transaction whose lasting statements are run again, before anyone else's, if it is undone. */
export class EmbeddedTransaction {
  isOpen = true;
  /** The innermost savepoint, or else the whole transaction, has been rolled back for this. */
  #undone: { cause: unknown } | undefined;
  #last: Promise<unknown> = Promise.resolve();
  readonly #replay: (() => Promise<unknown>)[] = [];
  /** Each with the number of lasting statements that were made before it. */
  readonly #savepoints: { name: string; start: number }[] = [];

  constructor(
    private readonly query: Query,
    private readonly release: () => void,
  ) {}

  run<T>(statement: () => Promise<T>): Promise<T> {
    return this.#inTurn(() => this.#attempt(statement));
  }

  lasting<T>(statement: () => Promise<T>, writes: boolean): Promise<T> {
    return this.#inTurn(async () => {
      if (this.#undone && this.#savepoints.length === 0) return statement();
      const result = await this.#orUndo(statement);
      if (writes) this.#replay.push(statement);
      return result;
    });
  }

  savepoint(step: SavepointStep, name: string): Promise<void> {
    return this.#inTurn(async () => {
      // A step on a savepoint ends those inside it too.
      const index = this.#savepoints.findLastIndex((savepoint) => savepoint.name === name);
      if (step === 'rollback') {
        const hadInner = this.#savepoints.splice(index + 1).length > 0;
        if (hadInner || !this.#undone) await this.#undoInnermost();
        this.#undone = undefined;
        return;
      }
      await this.#attempt(() => this.query(`${SAVEPOINT_SQL[step]} ${name}`));
      if (step === 'create') this.#savepoints.push({ name, start: this.#replay.length });
      else this.#savepoints.splice(index);
    });
  }

  commit(statement: () => Promise<unknown>): Promise<void> {
    return this.#end(() => this.#attempt(statement));
  }

  rollback(): Promise<void> {
    return this.#end(async () => {
      const hadSavepoints = this.#savepoints.splice(0).length > 0;
      if (hadSavepoints || !this.#undone) await this.#undoInnermost();
    });
  }

  async #end(step: () => Promise<unknown>): Promise<void> {
    if (!this.isOpen) return;
    this.isOpen = false;
    await this.#inTurn(step).finally(this.release);
  }

  async #attempt<T>(statement: () => Promise<T>): Promise<T> {
    if (!this.#undone) return this.#orUndo(statement);
    throw new DatabaseError('An earlier statement of this transaction failed.', {
      code: 'database.transaction_aborted',
      cause: this.#undone.cause,
    });
  }

  async #orUndo<T>(statement: () => Promise<T>): Promise<T> {
    try {
      return await statement();
    } catch (error) {
      this.#undone = { cause: error };
      // At once, since PostgreSQL would refuse lasting statements in a failed transaction.
      await this.#undoInnermost();
      throw error;
    }
  }

  async #undoInnermost(): Promise<void> {
    const savepoint = this.#savepoints.at(-1);
    await this.query(savepoint ? `${SAVEPOINT_SQL.rollback} ${savepoint.name}` : 'ROLLBACK');
    for (const statement of this.#replay.slice(savepoint?.start)) await statement();
  }

  #inTurn<T>(step: () => Promise<T>): Promise<T> {
    const result = this.#last.then(step);
    this.#last = result.catch(() => undefined);
    return result;
  }
}
