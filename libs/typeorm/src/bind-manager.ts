import type { DataSource, EntityManager, SaveOptions } from 'typeorm';
import type { IsolationLevel } from 'nestjs-rookery/core';
import type { Runtime, Unit } from '#core';
import { hasOwnTransaction } from './bind-query-runner.js';
import { hearsTransactions, withTransactionEvents } from './transaction-events.js';

type Method = (...args: unknown[]) => Promise<never>;
type Work = (manager: EntityManager) => Promise<never>;
/** Each may send several statements, and call the app's listeners in between. */
type Persisting = 'save' | 'remove' | 'softRemove' | 'recover';
type Methods = Record<'transaction' | Persisting, Method>;
type Bound = EntityManager & { [OWN]: Methods };

const NAME = "TypeORM's transaction()";
const OWN = Symbol("the manager's own methods");
const ISOLATION: Partial<Record<string, IsolationLevel>> = {
  'READ UNCOMMITTED': 'ReadCommitted',
  'READ COMMITTED': 'ReadCommitted',
  'REPEATABLE READ': 'RepeatableRead',
  SERIALIZABLE: 'Serializable',
};

/**
 * Makes a manager's transactions units of work, so that mail, jobs and files share their end.
 * TypeORM makes a manager for each statement, so all managers share these functions.
 */
export function managerBinder(dataSource: DataSource, runtime: Runtime) {
  const { unitOfWork } = runtime;
  // TypeORM 1 has this option.
  const usualLevel = (): string =>
    (dataSource.options as { isolationLevel?: string }).isolationLevel ?? '';
  // A runner that the app holds outside a unit keeps its own connection, and what is set on that.
  const staysAsItIs = ({ queryRunner }: Bound): boolean =>
    hasOwnTransaction(queryRunner) || (queryRunner !== undefined && !runtime.unit);
  // The app may start work in it that it does not await, as it could without a unit.
  const inNewUnit = (name: string, work: () => Promise<never>, isolation?: IsolationLevel) => {
    const run = (): Promise<never> => {
      (runtime.unit as Unit).isImplicit = true;
      return work();
    };
    return unitOfWork.runAs(name, run, { isolation });
  };
  const withEvents = ({ queryRunner }: Bound, work: Work) =>
    withTransactionEvents(dataSource, queryRunner, runtime, work);

  async function transaction(this: Bound, ...args: unknown[]): Promise<never> {
    const work = args.find((it) => typeof it === 'function') as Work | undefined;
    const level = typeof args[0] === 'string' ? args[0] : usualLevel();
    const options = { isolation: ISOLATION[level] };
    // TypeORM itself reports wrong arguments.
    if (!work || (level && !options.isolation) || staysAsItIs(this)) {
      return this[OWN].transaction.apply(this, args);
    }
    const run = () => withEvents(this, work);
    if (!runtime.unit) return inNewUnit(NAME, run, options.isolation);
    // Settled inside, since an inner unit that rejects would fail the outer one.
    const settle = () => Promise.allSettled([unitOfWork.savepoint(run)]);
    const [result] = await unitOfWork.runAs(NAME, settle, options);
    if (result.status === 'rejected') throw result.reason;
    return result.value;
  }

  const persisting = (name: Persisting) =>
    function (this: Bound, ...args: unknown[]): Promise<never> {
      const run = (on: EntityManager = this) => this[OWN][name].apply(on, args);
      const isApart =
        !runtime.unit && (args.at(-1) as SaveOptions | undefined)?.transaction === false;
      if (isApart || staysAsItIs(this)) return run();
      const announces = !this.queryRunner && hearsTransactions(dataSource);
      const work = announces ? () => withEvents(this, run) : run;
      const title = `TypeORM's ${name}()`;
      if (runtime.unit) return unitOfWork.runAs(title, work);
      return inNewUnit(title, work, ISOLATION[usualLevel()]);
    };

  const methods: Methods = {
    transaction,
    save: persisting('save'),
    remove: persisting('remove'),
    softRemove: persisting('softRemove'),
    recover: persisting('recover'),
  };

  return (manager: EntityManager): EntityManager => {
    const { transaction, save, remove, softRemove, recover } = manager as unknown as Methods;
    (manager as Bound)[OWN] = { transaction, save, remove, softRemove, recover };
    Object.assign(manager, methods);
    return manager;
  };
}
