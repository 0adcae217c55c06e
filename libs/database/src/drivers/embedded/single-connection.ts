import { DatabaseUnavailableError } from '../../errors.js';
import type { Query } from '../driver.js';
import { EmbeddedTransaction } from './embedded-transaction.js';

/** Lends the embedded database's one connection to one caller at a time, in order. */
export class SingleConnection {
  #isTaken = false;
  readonly #waiting = new Set<() => void>();
  #transaction: EmbeddedTransaction | undefined;

  constructor(
    private readonly query: Query,
    private readonly waitMs: number,
  ) {}

  async alone<T>(work: () => Promise<T>): Promise<T> {
    await this.#take();
    try {
      return await work();
    } finally {
      this.#release();
    }
  }

  async begin(isolation?: string): Promise<EmbeddedTransaction> {
    await this.#take();
    try {
      await this.query(isolation ? `BEGIN ISOLATION LEVEL ${isolation}` : 'BEGIN');
    } catch (error) {
      this.#release();
      throw error;
    }
    return (this.#transaction = new EmbeddedTransaction(this.query, () => this.#release()));
  }

  /** A statement that outlives the caller's transaction, for which it therefore cannot wait. */
  lasting<Row>(text: string, values: readonly unknown[], holdsConnection: boolean): Promise<Row[]> {
    const run = (): Promise<Row[]> => this.query<Row>(text, values);
    const own = holdsConnection && this.#transaction?.isOpen ? this.#transaction : undefined;
    return own ? own.lasting(run, !/^\s*SELECT\b/i.test(text)) : this.alone(run);
  }

  #take(): Promise<void> {
    if (!this.#isTaken) {
      this.#isTaken = true;
      return Promise.resolve();
    }
    return new Promise((resolve, reject) => {
      const grant = (): void => {
        clearTimeout(timer);
        resolve();
      };
      const timer = setTimeout(() => {
        this.#waiting.delete(grant);
        const reason =
          `its one connection stayed busy for ${this.waitMs} ms. A unit of work that has queried ` +
          'must not wait for a query made outside it.';
        reject(new DatabaseUnavailableError('embedded PostgreSQL', new Error(reason)));
      }, this.waitMs);
      this.#waiting.add(grant);
    });
  }

  #release(): void {
    this.#transaction = undefined;
    const [next] = this.#waiting;
    this.#isTaken = next !== undefined;
    if (!next) return;
    this.#waiting.delete(next);
    // PGlite never yields, so a long line of queries would otherwise starve sockets and timers.
    setImmediate(next);
  }
}
