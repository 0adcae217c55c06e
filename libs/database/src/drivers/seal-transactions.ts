import type { SqlDriverAdapterFactory, SqlQuery, Transaction } from '@prisma/driver-adapter-utils';
import { TransactionTimeoutError } from '../errors.js';

/**
 * Makes a transaction refuse statements once it has ended. Prisma checks only when an operation
 * starts, so the later statements of a nested write could follow a rollback on the released
 * connection, and commit there one by one.
 */
export function sealTransactions(factory: SqlDriverAdapterFactory): SqlDriverAdapterFactory {
  return {
    provider: factory.provider,
    adapterName: factory.adapterName,
    async connect() {
      const adapter = await factory.connect();
      const start = adapter.startTransaction.bind(adapter);
      adapter.startTransaction = async (isolation) => seal(await start(isolation));
      return adapter;
    },
  };
}

function seal(transaction: Transaction): Transaction {
  let ended = false;
  const guard =
    <Result>(run: (query: SqlQuery) => Promise<Result>) =>
    (query: SqlQuery): Promise<Result> => {
      if (ended) return Promise.reject(new TransactionTimeoutError());
      ended = query.sql === 'COMMIT' || query.sql === 'ROLLBACK';
      return run(query);
    };
  const end = (run: () => Promise<void>) => (): Promise<void> => {
    ended = true;
    return run();
  };
  return Object.assign(transaction, {
    queryRaw: guard(transaction.queryRaw.bind(transaction)),
    executeRaw: guard(transaction.executeRaw.bind(transaction)),
    commit: end(transaction.commit.bind(transaction)),
    rollback: end(transaction.rollback.bind(transaction)),
  });
}
