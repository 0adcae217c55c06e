import type { SqlDriverAdapterFactory, SqlQuery, Transaction } from '@prisma/driver-adapter-utils';
import { TransactionTimeoutError } from '../errors.js';

/**
 * Makes a transaction refuse statements once it has ended or failed, and refuse to commit then.
 * - Prisma checks for the end only when an operation starts, so the later statements of a nested
 *   write could follow a rollback on the released connection, and commit there one by one.
 * - MariaDB leaves the transaction at a deadlock, and commits the statements queued behind it.
 * - PostgreSQL answers the COMMIT of a failed transaction with a rollback, and no error.
 *
 * Each `keepAliveMs`, an open transaction sends a statement that does nothing.
 */
export function sealTransactions(
  factory: SqlDriverAdapterFactory,
  keepAliveMs?: number,
): SqlDriverAdapterFactory & { readonly isUsed: boolean } {
  const sealed = {
    provider: factory.provider,
    adapterName: factory.adapterName,
    isUsed: false,
    async connect() {
      sealed.isUsed = true;
      const adapter = await factory.connect();
      const start = adapter.startTransaction.bind(adapter);
      adapter.startTransaction = async (isolation) => seal(await start(isolation), keepAliveMs);
      return adapter;
    },
  };
  return sealed;
}

function seal(transaction: Transaction, keepAliveMs: number | undefined): Transaction {
  const commit = transaction.commit.bind(transaction);
  const rollback = transaction.rollback.bind(transaction);
  const execute = transaction.executeRaw.bind(transaction);
  let ended = false;
  let failure: { error: unknown } | undefined;
  let last: Promise<unknown> = Promise.resolve();

  const inTurn = <Result>(step: () => Promise<Result>): Promise<Result> => {
    const result = last.then(step);
    last = result.catch((error: unknown) => (failure ??= { error }));
    return result;
  };
  const send = async <Result>(query: SqlQuery, run: (query: SqlQuery) => Promise<Result>) => {
    // To a savepoint, this makes the transaction usable again.
    if (query.sql.startsWith('ROLLBACK')) failure = undefined;
    if (!failure) return run(query);
    if (query.sql === 'COMMIT') await run({ ...query, sql: 'ROLLBACK' });
    throw failure.error;
  };
  const guard =
    <Result>(run: (query: SqlQuery) => Promise<Result>) =>
    (query: SqlQuery): Promise<Result> => {
      if (ended) return Promise.reject(new TransactionTimeoutError());
      ended = query.sql === 'COMMIT' || query.sql === 'ROLLBACK';
      return inTurn(() => send(query, run));
    };
  const keepAlive =
    keepAliveMs &&
    setInterval(() => {
      guard(execute)({ sql: 'SELECT 1', args: [], argTypes: [] }).catch(() => undefined);
    }, keepAliveMs).unref();
  const end = (step: () => Promise<void>) => (): Promise<void> => {
    ended = true;
    clearInterval(keepAlive);
    return inTurn(step);
  };

  return Object.assign(transaction, {
    queryRaw: guard(transaction.queryRaw.bind(transaction)),
    executeRaw: guard(execute),
    rollback: end(rollback),
    commit: end(async () => {
      if (!failure) return commit();
      await rollback();
      throw failure.error;
    }),
  });
}
