import { UnitOfWorkEndedError } from 'nestjs-rookery/core';
import type { Participant, Unit } from '#core';
import type { Send } from '../drivers/driver.js';
import { LastWrites, type LastWriter } from './last-writes.js';
import type { SealedTransaction } from './sealed-transaction.js';
import { SharedSavepoints, type Sender, type SharedSavepoint } from './shared-savepoints.js';
import type { UnitTransaction } from './unit-transaction.js';

/** Where a level's queries go, and how it ends. */
export interface Boundary {
  /** Resolves when queries may be sent. It is called for each one. */
  open(): Promise<SealedTransaction>;
  /** `lastWrites` are those of the outermost level. */
  commit(lastWrites?: LastWrites): Promise<void>;
  rollback(): Promise<void>;
}

/**
 * What one unit, or one savepoint in it, does in a transaction. A savepoint undoes all that follows
 * it on the connection, so while one is open the queries of the level around it wait.
 */
export class TransactionLevel implements Participant {
  /** Resolves when no level inside this one is open, or waiting to be. */
  #turn: Promise<unknown> | undefined;
  readonly #queries = new Set<Promise<unknown>>();
  readonly #watched = new Set<Promise<unknown>>();
  readonly #inner = new Set<TransactionLevel>();
  #savepoints: SharedSavepoints | undefined;
  #lastWrites: LastWrites | undefined;
  #failure: { error: unknown } | undefined;
  #isOver = false;

  constructor(
    readonly transaction: UnitTransaction,
    private readonly boundary: Boundary,
    private readonly unit: Unit,
    private readonly outer?: TransactionLevel,
  ) {
    if (outer) outer.#inner.add(this);
  }

  /** True for a little longer than its unit is open: until the work that it watches has finished. */
  get takesQueries(): boolean {
    return !this.#isOver;
  }

  run<T>(query: (transaction: SealedTransaction) => Promise<T>, sender?: Sender): Promise<T> {
    if (!this.isShared) return this.runAtOnce(query);
    const result = this.savepoints.admit(sender, () => this.runAtOnce(query));
    this.watch(result);
    return result;
  }

  /** `run` for one statement. It is sent in this very call if there is nothing to wait for. */
  send<T>(send: Send<T>, sender?: Sender): Promise<T> {
    const isFree = !this.outer && !this.#isOver && !this.#turn && this.#queries.size === 0;
    const sealed = isFree && !this.isShared ? this.transaction.opened() : undefined;
    if (!sealed) return this.run((transaction) => transaction.run(send), sender);
    const result = sealed.run(send);
    track(this.#queries, result);
    return result;
  }

  /** `run` that waits for no shared savepoint. */
  runAtOnce<T>(query: (transaction: SealedTransaction) => Promise<T>): Promise<T> {
    if (this.#isOver) return Promise.reject(new UnitOfWorkEndedError());
    const open = (): Promise<SealedTransaction> => this.boundary.open();
    const result = (this.#turn ? this.#turn.then(open) : open()).then(query);
    track(this.#queries, result);
    return result;
  }

  /** Whether a client of the pool has a transaction open at this level. */
  get isShared(): boolean {
    return this.#savepoints?.isEmpty === false;
  }

  get savepoints(): SharedSavepoints {
    return (this.#savepoints ??= new SharedSavepoints());
  }

  /** Resolves when `savepoint` may send, after the queries so far. */
  share(savepoint: SharedSavepoint): Promise<void> {
    return this.savepoints.open(savepoint, () => Promise.all([this.#turn, ...this.#queries]));
  }

  /** Makes the commit wait for `work`, which may make several queries and which nobody may await. */
  watch(work: Promise<unknown>): void {
    track(this.#watched, work);
  }

  writeAtCommit<Item>(writer: LastWriter<Item>, item: Item): void {
    this.transaction.hasLastWrites = true;
    this.#gathered().add(writer, item);
  }

  /** Rolls this level back, even if its unit is already ending. */
  fail(error: unknown): void {
    this.#failure ??= { error };
    this.unit.fail(error);
  }

  /** Gives an inner level the connection to itself, after the queries so far and until `done`. */
  lend(done: Promise<unknown>): Promise<SealedTransaction> {
    if (!this.isShared) return this.#lend(done);
    return this.savepoints.admit(undefined, () => this.#lend(done));
  }

  async commit(): Promise<void> {
    // A query that nobody awaited must not commit by halves, or fail after the commit.
    while (this.#watched.size + this.#queries.size > 0 && !this.transaction.hasEnded) {
      const running = Promise.all([...this.#watched, ...this.#queries]);
      await Promise.race([running, this.transaction.ended]);
    }
    this.#isOver = true;
    if (this.#failure) {
      await this.rollback();
      throw this.#failure.error;
    }
    if (!this.outer) await this.boundary.commit(this.#lastWrites);
    else {
      await this.boundary.commit().finally(() => this.#leave());
      this.#lastWrites?.handTo(this.outer.#gathered());
    }
  }

  interrupt(reason: Error): void {
    this.transaction.abort(reason);
  }

  async rollback(): Promise<void> {
    this.#isOver = true;
    // Nothing may follow the rollback to a savepoint: neither the rest of a nested write, nor the
    // savepoints inside it that a failing `Promise.all` has left running.
    if (this.outer) {
      await Promise.all([...this.#queries, ...[...this.#inner].map((level) => level.rollback())]);
    }
    await this.boundary.rollback();
    this.#leave();
  }

  #lend(done: Promise<unknown>): Promise<SealedTransaction> {
    const earlier = Promise.all([this.#turn, ...this.#queries]);
    const turn = earlier.then(() => Promise.race([done, this.transaction.ended]));
    this.#turn = turn;
    void turn.then(() => this.#turn === turn && (this.#turn = undefined));
    return earlier.then(() => this.boundary.open());
  }

  #gathered(): LastWrites {
    this.#savepoints?.noteStranger();
    return (this.#lastWrites ??= new LastWrites());
  }

  #leave(): void {
    if (this.outer) this.outer.#inner.delete(this);
  }
}

function track(running: Set<Promise<unknown>>, work: Promise<unknown>): void {
  const forget = (): unknown => running.delete(settled);
  const settled: Promise<unknown> = work.then(forget, forget);
  running.add(settled);
}
