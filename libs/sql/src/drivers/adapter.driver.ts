import type {
  SqlDriverAdapter,
  SqlDriverAdapterFactory,
  Transaction,
} from '@prisma/driver-adapter-utils';
import {
  SAVEPOINT_SQL,
  textStatement,
  type DatabaseDriver,
  type DriverTransaction,
  type SavepointStep,
} from './driver.js';

const SAVEPOINT_METHODS = {
  create: 'createSavepoint',
  release: 'releaseSavepoint',
  rollback: 'rollbackToSavepoint',
} as const satisfies Record<SavepointStep, keyof Transaction>;

/** A driver over any Prisma adapter, which keeps its own pool and deadlines. */
export function adapterDriver(factory: SqlDriverAdapterFactory): DatabaseDriver {
  let connected: Promise<SqlDriverAdapter> | undefined;
  const connect = (): Promise<SqlDriverAdapter> => (connected ??= factory.connect());
  return {
    label: factory.adapterName,
    isEmbedded: false,
    provider: factory.provider,
    adapterName: factory.adapterName,
    describe: async () => (await connect()).getConnectionInfo?.(),
    alone: async (_lane, statement) => statement(await connect()),
    begin: async ({ isolation }) =>
      fromAdapter(await (await connect()).startTransaction(isolation)),
    ping: async () => (await connect()).queryRaw(textStatement('SELECT 1')),
    close: async () => (await connected?.catch(() => undefined))?.dispose(),
  };
}

function fromAdapter(transaction: Transaction): DriverTransaction {
  const command = (sql: string) => transaction.executeRaw(textStatement(sql));
  // Unless an adapter sends these itself, its `commit` and `rollback` only release the connection.
  const send = async (sql: string) => transaction.options.usePhantomQuery || command(sql);
  return {
    queryRaw: (query) => transaction.queryRaw(query),
    executeRaw: (query) => transaction.executeRaw(query),
    savepoint: (step, name) =>
      transaction[SAVEPOINT_METHODS[step]]?.(name) ?? command(`${SAVEPOINT_SQL[step]} ${name}`),
    commit: () =>
      send('COMMIT').then(
        () => transaction.commit(),
        async (error: unknown) => {
          await transaction.rollback().catch(() => undefined);
          throw error;
        },
      ),
    rollback: () => send('ROLLBACK').finally(() => transaction.rollback()),
  };
}
