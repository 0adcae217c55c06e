import { Logger } from '@nestjs/common';
import { UnitOfWorkRolledBackError } from 'nestjs-rookery/core';
import { errorMessage, type Runtime, type TransactionDefaults, type Unit } from '#core';
import type { DatabaseDriver, Send } from '../drivers/driver.js';
import type { Lane } from '../pool/lanes.js';
import type { ConnectionSettings } from '../sql.settings.js';
import { Savepoint } from './savepoint.js';
import { isPlainRead, READER } from './shared-savepoints.js';
import { TransactionLevel } from './transaction-level.js';
import { UnitTransaction, type TransactionSource } from './unit-transaction.js';

/** Finds the transaction of each unit of work on one connection. */
export class Transactions implements TransactionSource {
  /** The units that keep a lock of `Locks` until they end. */
  readonly lockHolders = new WeakSet<Unit>();
  readonly defaults: TransactionDefaults;
  /** The connection's name. */
  readonly name: string;
  wrap: TransactionSource['wrap'];
  /** A binding puts its own in place, which knows its ORM's errors too. */
  translate = (error: unknown): unknown => this.driver.translate(error);
  /** Tells a binding that has replicas of a statement which it does not see. */
  noteWrite = (): void => undefined;
  #hasWarned = false;

  constructor(
    readonly driver: DatabaseDriver,
    settings: Pick<ConnectionSettings, 'name' | 'isolation' | 'transactionTimeoutMs'>,
    private readonly runtime: Runtime,
  ) {
    this.name = settings.name;
    this.defaults = { isolation: settings.isolation, timeoutMs: settings.transactionTimeoutMs };
  }

  /** Throws when the unit has ended or failed. Nothing is sent before the level's first query. */
  levelOf(unit: Unit): TransactionLevel {
    const known = unit.peek<TransactionLevel>(this);
    if (!known?.takesQueries) unit.assertOpen();
    if (unit.failure) {
      const { error, isAbort } = unit.failure;
      if (isAbort) throw error;
      const reason = `an earlier part of it failed: ${errorMessage(error)}`;
      throw new UnitOfWorkRolledBackError(reason, error);
    }
    return known ?? unit.state(this, () => this.#enlist(unit));
  }

  /** Runs one statement that no ORM's adapter has converted at `level`, which fails with it. */
  sendPlain<T>(level: TransactionLevel, send: Send<T>, text = ''): Promise<T> {
    const sender = level.isShared && isPlainRead(text) ? READER : undefined;
    const fail = (cause: unknown): never => {
      const error = this.translate(this.driver.translate(cause));
      level.fail(error);
      throw error;
    };
    return level.send(send, sender).catch(fail);
  }

  warnOfEarlyCommit(): void {
    if (this.#hasWarned) return;
    this.#hasWarned = true;
    new Logger('UnitOfWork').warn(
      'A statement such as TRUNCATE has made MySQL commit a transaction before its end, so a ' +
        'rollback cannot undo the changes before it. Run it first, or outside the transaction.',
    );
  }

  /** Whether `unit` has made a query on this connection, or is about to. */
  isUsedBy(unit: Unit): boolean {
    return this.#of(unit) !== undefined;
  }

  /** Ends `unit` from outside, as its deadline does. */
  abort(unit: Unit, reason: Error): void {
    unit.abort(reason);
    this.#of(unit)?.abort(reason);
  }

  lane(): Lane {
    const { suspendedUnits, unit, locks } = this.runtime;
    // Units that wait for a lock may fill the pool, as do those that wait for work apart from them.
    const hasLock = locks.length > 0 || (unit !== undefined && this.lockHolders.has(unit.root));
    const waiters = suspendedUnits.filter((it) => this.#of(it)?.isOpen).length + Number(hasLock);
    if (waiters > 0) return waiters === 1 ? 'apart' : 'nested';
    return this.runtime.isJob ? 'job' : 'app';
  }

  /** Whether the calling code's unit, or one that may be waiting for it, holds a connection. */
  holdsConnection(): false | Promise<boolean> {
    const { unit, suspendedUnits } = this.runtime;
    const open = (unit ? [unit, ...suspendedUnits] : suspendedUnits)
      .flatMap((around) => this.#of(around) ?? [])
      .filter((transaction) => transaction.isOpen);
    // At once, so that the caller gets in line before its unit can take the connection.
    return open.length > 0 && anyHoldsConnection(open);
  }

  #of(unit: Unit): UnitTransaction | undefined {
    return unit.root.peek<TransactionLevel>(this)?.transaction;
  }

  #enlist(unit: Unit): TransactionLevel {
    const parent = unit.parent && this.levelOf(unit.parent);
    const transaction = parent?.transaction ?? new UnitTransaction(this, unit);
    const inner = parent && new Savepoint(parent, unit, this.translate);
    const level = new TransactionLevel(transaction, inner ?? transaction, unit, parent);
    unit.enlist(level);
    return level;
  }
}

async function anyHoldsConnection(transactions: readonly UnitTransaction[]): Promise<boolean> {
  for (const transaction of transactions) if (await transaction.holdsConnection()) return true;
  return false;
}
