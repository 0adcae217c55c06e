import type { DataSource } from 'typeorm';
import type { Runtime } from '#core';
import { managerBinder } from './bind-manager.js';
import { queryRunnerBinder } from './bind-query-runner.js';
import type { Binding } from './binding.js';

/** These change the schema, which may take longer than any statement of a request should. */
const SCHEMA_METHODS = [
  'initialize',
  'synchronize',
  'dropDatabase',
  'runMigrations',
  'undoLastMigration',
] as const;

/** Wraps public methods of this one data source, and of the managers and runners that it makes. */
export function bindDataSource(dataSource: DataSource, binding: Binding): DataSource {
  const createRunner = dataSource.createQueryRunner.bind(dataSource);
  const createManager = dataSource.createEntityManager.bind(dataSource);
  const bindRunner = queryRunnerBinder(binding);
  const bindManager = managerBinder(dataSource, binding.runtime);
  dataSource.createQueryRunner = (mode) => bindRunner(createRunner(mode));
  dataSource.createEntityManager = (runner) => bindManager(createManager(runner));
  bindManager(dataSource.manager);
  for (const name of SCHEMA_METHODS) {
    const method = dataSource[name].bind(dataSource) as (...args: unknown[]) => Promise<never>;
    dataSource[name] = (...args: unknown[]) => binding.pool.withoutDeadlines(() => method(...args));
  }
  destroyLast(dataSource, binding.runtime);
  return dataSource;
}

/** Nest may have it destroyed while jobs still run, so a shutdown puts that off until they have ended. */
function destroyLast(dataSource: DataSource, { shutdown }: Runtime): void {
  const destroy = dataSource.destroy.bind(dataSource);
  let isStopping = false;
  shutdown.on('stop', () => (isStopping = true));
  shutdown.on('close', () => dataSource.isInitialized && destroy());
  dataSource.destroy = () => (isStopping ? Promise.resolve() : destroy());
}
