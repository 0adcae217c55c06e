import type { DatabaseDriver, DriverConnection, LentConnection, PrismaSession } from '#sql';
import type { PrismaAdapter } from './prisma-adapter.js';

const lent = (connection: DriverConnection) => connection as LentConnection<PrismaSession>;

/** For a driver on `mariadbClient`, each of whose connections has Prisma's adapter around it. */
export function mariadbAdapter(driver: DatabaseDriver): PrismaAdapter {
  return {
    provider: 'mysql',
    adapterName: '@prisma/adapter-mariadb',
    describe: () =>
      driver
        .alone('health', (connection) => {
          const { native } = lent(connection).session.connection.client;
          return Promise.resolve(native.getConnectionInfo?.());
        })
        // A replica that is down must not stop the boot.
        .catch(() => ({ supportsRelationJoins: false })),
    // Lenient, since apps of release 0.1 may mix changes and DDL in one transaction.
    statementsOf: (connection) => ({
      queryRaw: (query) =>
        lent(connection).send(query.sql, ({ native }) => native.queryRaw(query), true),
      executeRaw: (query) =>
        lent(connection).send(query.sql, ({ native }) => native.executeRaw(query), true),
    }),
  };
}
