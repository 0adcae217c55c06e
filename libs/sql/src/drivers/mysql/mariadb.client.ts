import type { SqlDriverAdapter } from '@prisma/driver-adapter-utils';
import { loadPeer } from '#core';
import { fromMariadb, toMariadb, toMysql2Error } from './mariadb-format.js';
import type { OpenClient } from './mysql-client.js';
import type { MysqlConfig } from './mysql-config.js';

/** What Prisma's adapter does for one connection. */
export type PrismaSession = Pick<SqlDriverAdapter, 'queryRaw' | 'executeRaw' | 'getConnectionInfo'>;

/**
 * Connects through the `mariadb` package that Prisma's adapter brings, so a Prisma app needs no
 * other, and its URL means what Prisma's manual says. The adapter gives out only a pool of that
 * package, so each of our connections is the only one of such a pool.
 */
export async function mariadbClient(config: MysqlConfig): Promise<OpenClient<PrismaSession>> {
  const { PrismaMariaDb } = await loadPeer(
    'A mysql:// database',
    ['@prisma/adapter-mariadb'],
    () => import('@prisma/adapter-mariadb'),
  );
  return async (host) => {
    const options = await config.client();
    let refusal: Error | undefined;
    let isTaken = false;
    const adapter = await new PrismaMariaDb({
      prepareCacheLength: 0,
      ...options,
      ssl: typeof options.ssl === 'object' ? (options.ssl as object) : options.ssl === true,
      connectionLimit: 1,
      noControlAfterUse: true,
      connectTimeout: config.connectTimeoutMs,
      acquireTimeout: config.connectTimeoutMs,
      logger: { error: (error) => void (refusal ??= error) },
      // The pool would replace a connection that it has lost.
      stream: (opened) => {
        if (isTaken) opened(new Error('The connection is closed.'));
        else opened(undefined, host.dial());
      },
    }).connect();
    const pool = adapter.underlyingDriver();
    const connection = await (async () => {
      // The adapter has waited for a connection already, and has kept quiet about its failure.
      if (refusal && pool.totalConnections() === 0) throw toMysql2Error(refusal);
      return pool.getConnection();
    })().catch(async (error: unknown) => {
      await adapter.dispose();
      throw error;
    });
    isTaken = true;
    connection.on('error', host.onLost);

    const through =
      (method: 'query' | 'execute') =>
      (request: { sql: string }, values?: unknown): Promise<unknown> =>
        connection[method](request, values).catch((error: unknown) => {
          if ((error as { fatal?: boolean }).fatal) host.onLost();
          throw error;
        });
    const send = { query: through('query'), execute: through('execute') };
    // The adapter converts values and errors for its pool, which so stands for this connection.
    Object.assign(pool, send);
    return {
      native: adapter,
      query: (request) =>
        send[request.isPrepared ? 'execute' : 'query'](...toMariadb(request)).then(
          (result) => fromMariadb(result, connection.info?.status ?? 0),
          (error: unknown) => Promise.reject(toMysql2Error(error as Error)),
        ),
      async end() {
        await Promise.resolve(connection.release()).catch(() => undefined);
        await adapter.dispose().catch(() => undefined);
      },
    };
  };
}
