import type { DataSource, EntityManager, QueryRunner } from 'typeorm';
import type { Outcome, Runtime } from '#core';
import { keepInUnit } from './bind-query-runner.js';

const HOOKS = [
  'beforeTransactionStart',
  'afterTransactionStart',
  'beforeTransactionCommit',
  'afterTransactionCommit',
  'beforeTransactionRollback',
  'afterTransactionRollback',
] as const;

export function hearsTransactions({ subscribers }: DataSource): boolean {
  return subscribers.some((subscriber) => HOOKS.some((hook) => hook in subscriber));
}

/**
 * Runs `work` in the caller's unit, and tells TypeORM's subscribers what its own transaction would.
 * They hear of the end when the unit has really committed or rolled back.
 */
export async function withTransactionEvents<T>(
  dataSource: DataSource,
  given: QueryRunner | undefined,
  { unit }: Runtime,
  work: (manager: EntityManager) => Promise<T>,
): Promise<T> {
  const runner = given ?? keepInUnit(dataSource.createQueryRunner());
  const release = (): Promise<void> | undefined => (given ? undefined : runner.release());
  if (!hearsTransactions(dataSource)) {
    try {
      return await work(runner.manager);
    } finally {
      await release();
    }
  }

  const { broadcaster } = runner;
  const tellEnd = async (outcome: Outcome): Promise<void> => {
    if (outcome === 'committed') await broadcaster.broadcast('AfterTransactionCommit');
    if (outcome !== 'rolled-back') return;
    await broadcaster.broadcast('BeforeTransactionRollback');
    await broadcaster.broadcast('AfterTransactionRollback');
  };
  unit?.afterEnd((outcome) => tellEnd(outcome).finally(release));
  await broadcaster.broadcast('BeforeTransactionStart');
  await broadcaster.broadcast('AfterTransactionStart');
  const result = await work(runner.manager);
  await broadcaster.broadcast('BeforeTransactionCommit');
  return result;
}
