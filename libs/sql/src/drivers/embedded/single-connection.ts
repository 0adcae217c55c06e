import { setImmediate } from 'node:timers/promises';
import { DatabaseUnavailableError } from '../../errors.js';
import { takeForJob, type Lane } from '../../pool/lanes.js';
import { Semaphore, type Patience, type Release } from '../../pool/semaphore.js';
import type { Query } from '../driver.js';
import { EmbeddedTransaction } from './embedded-transaction.js';

interface Engine {
  readonly query: Query;
  /** Called before each lending. */
  revive(): Promise<void>;
}

/** Lends the embedded database's one connection to one caller at a time, in order. */
export class SingleConnection {
  readonly #connection = new Semaphore(1);
  /** One job at a time stands in the line, so a request waits for one job at most. */
  readonly #jobs = new Semaphore(1);
  readonly #patience: Patience;
  #transaction: EmbeddedTransaction | undefined;

  constructor(
    private readonly engine: Engine,
    waitMs: number,
  ) {
    const reason =
      `its one connection stayed busy for ${waitMs} ms. A unit of work that has queried ` +
      'must not wait for a query made outside it.';
    const error = () => new DatabaseUnavailableError('embedded PostgreSQL', new Error(reason));
    this.#patience = { ms: waitMs, error };
  }

  get hasTransaction(): boolean {
    return this.#transaction !== undefined;
  }

  async alone<T>(lane: Lane, work: () => Promise<T>): Promise<T> {
    const release = await this.#take(lane);
    return work().finally(release);
  }

  async begin(lane: Lane, isolation?: string, isReadOnly = false): Promise<EmbeddedTransaction> {
    const release = await this.#take(lane);
    try {
      const level = isolation ? ` ISOLATION LEVEL ${isolation}` : '';
      await this.engine.query(`BEGIN${level}${isReadOnly ? ' READ ONLY' : ''}`);
    } catch (error) {
      release();
      throw error;
    }
    return (this.#transaction = new EmbeddedTransaction(this.engine.query, () => {
      this.#transaction = undefined;
      release();
    }));
  }

  /** A statement that outlives the caller's transaction, for which it therefore cannot wait. */
  lasting<T>(lane: Lane, statement: () => Promise<T>, writes: boolean): Promise<T> {
    const own = this.#transaction;
    return own?.isOpen ? own.lasting(statement, writes) : this.alone(lane, statement);
  }

  /** Runs `last` after those who wait, or when they have taken too long. */
  async close(last: () => Promise<void>): Promise<void> {
    const release = await this.#connection.take(this.#patience).catch(() => undefined);
    await last().finally(release);
  }

  async #take(lane: Lane): Promise<Release> {
    const release = await this.#waitInLine(lane);
    try {
      await this.engine.revive();
    } catch (error) {
      release();
      throw error;
    }
    return release;
  }

  async #waitInLine(lane: Lane): Promise<Release> {
    const free = lane === 'job' ? undefined : this.#connection.tryTake();
    if (free) return free;
    // The relay has no deadline either: a job that has succeeded must be recorded as done.
    const release = await (lane === 'job'
      ? takeForJob(this.#jobs, this.#connection)
      : this.#connection.take(lane === 'relay' ? undefined : this.#patience));
    // PGlite never yields, so a long line of queries would otherwise starve sockets and timers.
    await setImmediate();
    return release;
  }
}
