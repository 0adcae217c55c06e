import type { QueryFailedError, QueryRunner } from 'typeorm';
import { RookeryError, UnitOfWorkRolledBackError } from 'nestjs-rookery/core';
import type { Binding } from './binding.js';

const KEPT_ERRORS = /^database\.(unique_violation|foreign_key_violation|unstorable_value)$/;

/** For each runner on which the app has called `startTransaction()`, whether that is still open. */
const started = new WeakMap<QueryRunner, boolean>();

export function hasOwnTransaction(runner: QueryRunner | undefined): boolean {
  return runner !== undefined && started.get(runner) === true;
}

/** The runners that `transaction()` has made. They are in its unit for as long as they live. */
const inUnit = new WeakSet<QueryRunner>();

export function keepInUnit(runner: QueryRunner): QueryRunner {
  inUnit.add(runner);
  return runner;
}

export function bindQueryRunner(
  runner: QueryRunner,
  { runtime, keepsErrors }: Binding,
): QueryRunner {
  // In a unit `save()` then needs no savepoint, and a pessimistic lock is allowed.
  Object.defineProperty(runner, 'isTransactionActive', {
    get: () => started.get(runner) ?? runtime.unit !== undefined,
    set: (isActive: boolean) => {
      if (isActive || !inUnit.has(runner)) started.set(runner, isActive);
      else started.delete(runner);
    },
  });

  const query = runner.query.bind(runner) as (...args: unknown[]) => Promise<never>;
  runner.query = (...args: unknown[]) =>
    query(...args).catch((error: unknown) => {
      throw unwrap(error, keepsErrors);
    });

  // Without a start of its own, the transaction that a runner is told to end is the unit's.
  const isUnits = (): boolean => !started.has(runner) && runtime.unit !== undefined;
  const commit = runner.commitTransaction.bind(runner);
  const rollback = runner.rollbackTransaction.bind(runner);
  runner.commitTransaction = () => (isUnits() ? Promise.resolve() : commit());
  runner.rollbackTransaction = () => {
    if (!isUnits()) return rollback();
    runtime.unit?.fail(new UnitOfWorkRolledBackError('rollbackTransaction() was called in it.'));
    return Promise.resolve();
  };
  return runner;
}

function unwrap(error: unknown, keepsErrors: boolean): unknown {
  const { driverError, query = '', parameters } = (error ?? {}) as Partial<QueryFailedError>;
  if (!(driverError instanceof RookeryError)) return error;
  if (!keepsErrors || !KEPT_ERRORS.test(driverError.code)) return driverError;
  const Failure = (error as Error).constructor as typeof QueryFailedError;
  return new Failure(query, parameters, driverError.cause as Error);
}
