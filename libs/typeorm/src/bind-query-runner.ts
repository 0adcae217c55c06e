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

type Method = (this: QueryRunner, ...args: unknown[]) => Promise<never>;
type Bound = QueryRunner & { [OWN]: Record<'query' | 'commit' | 'rollback', Method> };

const OWN = Symbol("the runner's own methods");

/** TypeORM makes a runner for each statement, so all runners share these functions. */
export function queryRunnerBinder({ runtime, keepsErrors }: Binding) {
  // In a unit `save()` then needs no savepoint, and a pessimistic lock is allowed.
  const isTransactionActive = {
    get(this: QueryRunner): boolean {
      return started.get(this) ?? runtime.unit !== undefined;
    },
    set(this: QueryRunner, isActive: boolean): void {
      if (isActive || !inUnit.has(this)) started.set(this, isActive);
      else started.delete(this);
    },
  };
  const rethrow = (error: unknown): never => {
    throw unwrap(error, keepsErrors);
  };
  // Without a start of its own, the transaction that a runner is told to end is the unit's.
  const isUnits = (runner: Bound): boolean => !started.has(runner) && runtime.unit !== undefined;
  const methods = {
    query(this: Bound, ...args: unknown[]): Promise<never> {
      return this[OWN].query.apply(this, args).catch(rethrow);
    },
    commitTransaction(this: Bound): Promise<void> {
      return isUnits(this) ? Promise.resolve() : this[OWN].commit.call(this);
    },
    rollbackTransaction(this: Bound): Promise<void> {
      if (!isUnits(this)) return this[OWN].rollback.call(this);
      runtime.unit?.fail(new UnitOfWorkRolledBackError('rollbackTransaction() was called in it.'));
      return Promise.resolve();
    },
  };

  return (runner: QueryRunner): QueryRunner => {
    const own = runner as unknown as Record<keyof typeof methods, Method>;
    const { query, commitTransaction: commit, rollbackTransaction: rollback } = own;
    (runner as Bound)[OWN] = { query, commit, rollback };
    Object.assign(runner, methods);
    return Object.defineProperty(runner, 'isTransactionActive', isTransactionActive);
  };
}

function unwrap(error: unknown, keepsErrors: boolean): unknown {
  const { driverError, query = '', parameters } = (error ?? {}) as Partial<QueryFailedError>;
  if (!(driverError instanceof RookeryError)) return error;
  if (!keepsErrors || !KEPT_ERRORS.test(driverError.code)) return driverError;
  const Failure = (error as Error).constructor as typeof QueryFailedError;
  return new Failure(query, parameters, driverError.cause as Error);
}
