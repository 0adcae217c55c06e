import type { SqlConnection } from '../connection/sql-connection.js';
import { queries, type DatabaseDiagnostic } from '../diagnostics.js';
import type { Lender, Send } from '../drivers/driver.js';
import { InvalidQueryError } from '../errors.js';
import { SavepointNames, type ClientTransaction } from './client-transaction.js';
import { isQuery, parseControl, type Control, type TransactionMode } from './control-statement.js';
import { InnerTransaction } from './inner-transaction.js';
import { KeptConnection } from './kept-connection.js';
import { OwnTransaction } from './own-transaction.js';

/** The task of code whose statements outside a unit have no deadline. */
export const PATIENT = {};

/** Such a setting must not reach the connection's next user. */
const CHANGES_SESSION = /^\s*(SET\s+(?!LOCAL\b|CONSTRAINTS\b)|USE\s)/i;

/**
 * Routes the statements of one client of the pool: to its own transaction, else to the caller's
 * unit of work, else to a connection. It turns text such as BEGIN into steps of a transaction.
 */
export class PoolSession {
  #open: { transaction: ClientTransaction; names: SavepointNames } | undefined;
  /** MySQL takes SET TRANSACTION before the transaction that it is for. */
  #nextMode: TransactionMode | undefined;
  #kept: KeptConnection | undefined;
  #isClean = true;
  #isReleased = false;

  /** `holders` lists the sessions that hold a connection. The pool's own session never does. */
  constructor(
    readonly connection: SqlConnection,
    private readonly holders: Set<PoolSession> | undefined,
  ) {}

  /** Whether the calling code's statements go to a transaction. */
  get isInTransaction(): boolean {
    return this.#open !== undefined || this.connection.runtime.unit !== undefined;
  }

  /** `text` is one statement. If that steers a transaction, `answer` is called in place of `send`. */
  query<T>(text: string, send: Send<T>, answer: (command: string) => T): Promise<T> {
    return isQuery(text) ? this.run(text, send) : this.#queryOrSteer(text, send, answer);
  }

  async #queryOrSteer<T>(text: string, send: Send<T>, answer: (command: string) => T): Promise<T> {
    const control = parseControl(text);
    if (!control || !this.#takes(control)) return this.run(text, send);
    await this.#steer(control);
    return answer(control.command);
  }

  /** Sends a statement that is known not to steer a transaction. */
  run<T>(text: string, send: Send<T>): Promise<T> {
    const { transactions, runtime } = this.connection;
    const start = queries.hasSubscribers ? performance.now() : undefined;
    let result: Promise<T>;
    try {
      this.#assertUsable();
      transactions.noteWrite();
      if (CHANGES_SESSION.test(text)) this.#isClean = false;
      const unit = this.#open ? undefined : runtime.unit;
      result = unit
        ? transactions.sendPlain(transactions.levelOf(unit), send, text)
        : this.#runOutsideUnit(send);
    } catch (error) {
      return Promise.reject(transactions.driver.translate(error) as Error);
    }
    if (start === undefined) return result;
    return result.finally(() => publish(transactions.name, performance.now() - start));
  }

  /** A transaction with no deadline, for a cursor. It sees what the client's session has set. */
  beginForCursor(): ClientTransaction {
    this.#assertUsable();
    const { transactions, driver } = this.connection;
    return new OwnTransaction(transactions, this.#kept ?? driver, {}, undefined);
  }

  /** For a script that has been given a client for its own length. */
  assertEnded(): void {
    if (!this.#open) return;
    throw new InvalidQueryError('A script has a BEGIN and no COMMIT, so it was rolled back.');
  }

  /** Rolls back a transaction that is still open. Without `isClean` a kept connection is closed. */
  release(isClean = true): void {
    if (this.#isReleased) return;
    this.#isReleased = true;
    this.holders?.delete(this);
    void this.#open?.transaction.rollback();
    this.#open = undefined;
    void this.#kept?.release(isClean && this.#isClean);
  }

  async #runOutsideUnit<T>(send: Send<T>): Promise<T> {
    const { transactions } = this.connection;
    try {
      if (this.#open) return await this.#open.transaction.run(send);
      return await this.#lender().alone(transactions.lane(), send);
    } catch (error) {
      throw transactions.driver.translate(error);
    }
  }

  /** The server itself answers a SET TRANSACTION that comes too late, or without a transaction. */
  #takes({ command }: Control): boolean {
    if (command !== 'SET') return true;
    return this.#open ? !this.#open.transaction.hasBegun : this.connection.dialect === 'mysql';
  }

  #steer(control: Control): Promise<void> | undefined {
    this.#assertUsable();
    if (!this.holders) {
      throw new InvalidQueryError(
        `${control.command} was sent to the pool itself, whose next statement may get another ` +
          'connection. Use a unit of work, or send it through a client that you take from the pool.',
      );
    }
    const open = this.#open;
    if ('mode' in control) {
      if (control.command === 'BEGIN') this.#open ??= this.#begin(control.mode);
      else Object.assign(open?.transaction.mode ?? (this.#nextMode ??= {}), control.mode);
      return this.#open?.transaction.ready;
    }
    if (control.step) {
      if (!open) {
        throw new InvalidQueryError(
          `${control.command} needs a BEGIN on the same client. In a unit of work, use ` +
            "unitOfWork.savepoint(), or nest your ORM's transactions.",
        );
      }
      return open.transaction.savepoint(control.step, open.names.take(control.step, control.name));
    }
    this.#open = undefined;
    return control.command === 'COMMIT' ? open?.transaction.commit() : open?.transaction.rollback();
  }

  #begin(given: TransactionMode): { transaction: ClientTransaction; names: SavepointNames } {
    const { transactions, runtime } = this.connection;
    const mode = { ...this.#nextMode, ...given };
    this.#nextMode = undefined;
    const timeoutMs = runtime.task === PATIENT ? undefined : transactions.defaults.timeoutMs;
    if (!runtime.unit) this.holders?.add(this);
    const transaction = runtime.unit
      ? new InnerTransaction(transactions, runtime, runtime.unit, mode)
      : new OwnTransaction(transactions, this.#lender(), mode, timeoutMs);
    return { transaction, names: new SavepointNames() };
  }

  #lender(): Lender {
    if (this.#kept) return this.#kept;
    const { driver, runtime } = this.connection;
    const reserve = driver.reserve?.bind(driver);
    const isPatient = runtime.task === PATIENT;
    if (!reserve || !(this.holders ?? isPatient)) return driver;
    const kept = new KeptConnection((lane) => reserve(lane, isPatient));
    if (!this.holders) {
      const alone: Lender['alone'] = (lane, send) =>
        kept.alone(lane, send).finally(() => kept.release(true));
      return { alone, begin: (options) => driver.begin(options) };
    }
    this.holders.add(this);
    return (this.#kept = kept);
  }

  #assertUsable(): void {
    this.connection.assertSupported();
    if (!this.#isReleased) return;
    throw new InvalidQueryError('This client has been released. Take another from the pool.');
  }
}

function publish(connection: string, durationMs: number): void {
  const query = {
    type: 'query',
    connection,
    model: undefined,
    method: 'query',
    durationMs,
  } as const;
  queries.publish(query satisfies DatabaseDiagnostic);
}
