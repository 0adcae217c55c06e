import type { DataSource, EntityManager, SaveOptions } from 'typeorm';
import type { IsolationLevel } from 'nestjs-rookery/core';
import type { Runtime, Unit } from '#core';
import { hasOwnTransaction } from './bind-query-runner.js';
import { hearsTransactions, withTransactionEvents } from './transaction-events.js';

type Method = (...args: unknown[]) => Promise<never>;
type Work = (manager: EntityManager) => Promise<never>;

const NAME = "TypeORM's transaction()";
/** Each may send several statements, and call the app's listeners in between. */
const PERSISTING = ['save', 'remove', 'softRemove', 'recover'] as const;
const ISOLATION: Partial<Record<string, IsolationLevel>> = {
  'READ UNCOMMITTED': 'ReadCommitted',
  'READ COMMITTED': 'ReadCommitted',
  'REPEATABLE READ': 'RepeatableRead',
  SERIALIZABLE: 'Serializable',
};

/** Makes the manager's transactions units of work, so that mail, jobs and files share their end. */
export function bindManager(
  manager: EntityManager,
  dataSource: DataSource,
  runtime: Runtime,
): EntityManager {
  const { unitOfWork } = runtime;
  const { queryRunner } = manager;
  // TypeORM 1 has this option.
  const { isolationLevel = '' } = dataSource.options as { isolationLevel?: string };
  // A runner that the app holds outside a unit keeps its own connection, and what is set on that.
  const staysAsItIs = (): boolean =>
    hasOwnTransaction(queryRunner) || (queryRunner !== undefined && !runtime.unit);
  // The app may start work in it that it does not await, as it could without a unit.
  const inNewUnit = (name: string, work: () => Promise<never>, isolation?: IsolationLevel) => {
    const run = (): Promise<never> => {
      (runtime.unit as Unit).isImplicit = true;
      return work();
    };
    return unitOfWork.runAs(name, run, { isolation });
  };
  const withEvents = (work: Work) => withTransactionEvents(dataSource, queryRunner, runtime, work);

  const transaction = manager.transaction.bind(manager) as Method;
  manager.transaction = async (...args: unknown[]): Promise<never> => {
    const work = args.find((it) => typeof it === 'function') as Work | undefined;
    const level = typeof args[0] === 'string' ? args[0] : isolationLevel;
    const options = { isolation: ISOLATION[level] };
    // TypeORM itself reports wrong arguments.
    if (!work || (level && !options.isolation) || staysAsItIs()) return transaction(...args);
    const run = () => withEvents(work);
    if (!runtime.unit) return inNewUnit(NAME, run, options.isolation);
    // Settled inside, since an inner unit that rejects would fail the outer one.
    const settle = () => Promise.allSettled([unitOfWork.savepoint(run)]);
    const [result] = await unitOfWork.runAs(NAME, settle, options);
    if (result.status === 'rejected') throw result.reason;
    return result.value;
  };

  for (const name of PERSISTING) {
    const persist = Reflect.get(manager, name) as Method;
    manager[name] = (...args: unknown[]): Promise<never> => {
      const run = (on = manager) => persist.apply(on, args);
      const isApart =
        !runtime.unit && (args.at(-1) as SaveOptions | undefined)?.transaction === false;
      if (isApart || staysAsItIs()) return run();
      const announces = !queryRunner && hearsTransactions(dataSource);
      const work = announces ? () => withEvents(run) : run;
      const title = `TypeORM's ${name}()`;
      if (runtime.unit) return unitOfWork.runAs(title, work);
      return inNewUnit(title, work, ISOLATION[isolationLevel]);
    };
  }
  return manager;
}
