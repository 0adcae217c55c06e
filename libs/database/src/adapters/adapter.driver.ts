import type {
  SqlDriverAdapter,
  SqlDriverAdapterFactory,
  Transaction,
} from '@prisma/driver-adapter-utils';
import {
  SAVEPOINT_SQL,
  type DriverConnection,
  type DriverTransaction,
  type SavepointStep,
} from '#sql';
import { serverAnswer, translateError } from '../connection/translate-error.js';
import { textStatement, type PrismaDriver, type Statements } from './prisma-adapter.js';

const SAVEPOINT_METHODS = {
  create: 'createSavepoint',
  release: 'releaseSavepoint',
  rollback: 'rollbackToSavepoint',
} as const satisfies Record<SavepointStep, keyof Transaction>;

/** It takes only Prisma's statements, which is why its driver names no dialect. */
class AdapterConnection implements DriverConnection {
  constructor(readonly statements: Statements) {}

  query(): never {
    throw new TypeError("A Prisma adapter takes only Prisma's statements.");
  }
}

export const statementsOf = (connection: DriverConnection): Statements =>
  (connection as AdapterConnection).statements;

/** A driver over any Prisma adapter, which keeps its own pool and deadlines. */
export function adapterDriver(
  factory: SqlDriverAdapterFactory,
  label = factory.adapterName,
): PrismaDriver {
  let connected: Promise<SqlDriverAdapter> | undefined;
  const connect = (): Promise<SqlDriverAdapter> => (connected ??= factory.connect());
  return {
    adapter: {
      provider: factory.provider,
      adapterName: factory.adapterName,
      describe: async () => (await connect()).getConnectionInfo?.(),
      statementsOf,
    },
    driver: {
      label,
      isEmbedded: false,
      dialect: undefined,
      translate: (error) => translateError(error, label),
      isRefusal: (error) => Boolean(serverAnswer(error)?.originalCode),
      alone: async (_lane, send) => send(new AdapterConnection(await connect())),
      begin: async ({ isolation }) =>
        fromAdapter(await (await connect()).startTransaction(isolation)),
      ping: async () => (await connect()).queryRaw(textStatement('SELECT 1')),
      close: async () => (await connected?.catch(() => undefined))?.dispose(),
    },
  };
}

function fromAdapter(transaction: Transaction): DriverTransaction {
  const connection = new AdapterConnection(transaction);
  const command = (sql: string) => transaction.executeRaw(textStatement(sql));
  // Unless an adapter sends these itself, its `commit` and `rollback` only release the connection.
  const send = async (sql: string) => transaction.options.usePhantomQuery || command(sql);
  return {
    run: (statement) => statement(connection),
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
