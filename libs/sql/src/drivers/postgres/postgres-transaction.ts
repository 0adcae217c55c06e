import { errorCode } from '#core';
import { serverAnswer } from '../../../../database/src/connection/translate-error.js';
import {
  SAVEPOINT_SQL,
  textStatement,
  type BeginOptions,
  type DriverTransaction,
  type Statements,
} from '../driver.js';
import type { PostgresConnection } from './postgres-connection.js';
import type { Lease } from './postgres-pool.js';

/** The app ends a late transaction itself. The server does so only if the app froze or was cut off. */
const SERVER_MARGIN_MS = 1000;
const NOT_IN_TRANSACTION = /^(25001|2D000)$/;

export async function beginTransaction(
  lease: Lease,
  statements: Statements,
  { isolation, timeoutMs = Infinity }: BeginOptions,
): Promise<DriverTransaction> {
  const { connection } = lease;
  const { localSetup, idleLimitMs } = connection.facts;
  const limitMs = Math.ceil(timeoutMs + SERVER_MARGIN_MS);
  const opening = [
    isolation ? `BEGIN ISOLATION LEVEL ${isolation}` : 'BEGIN',
    localSetup,
    limitMs < (idleLimitMs || Infinity) &&
      `SET LOCAL idle_in_transaction_session_timeout = ${limitMs}`,
  ];
  // Through Prisma's adapter, so that errors have the form that those of queries have.
  const command = (sql: string) => statements.executeRaw(textStatement(sql));
  const end = async (sql: string): Promise<void> => {
    let isClean = false;
    try {
      await command(sql);
      isClean = true;
    } finally {
      lease.release(isClean);
    }
  };
  try {
    await connection.query(opening.filter(Boolean).join('; '));
  } catch (error) {
    lease.release(false);
    throw error;
  }
  return {
    queryRaw: (query) => statements.queryRaw(query),
    executeRaw: (query) => statements.executeRaw(query),
    savepoint: (step, name) => command(`${SAVEPOINT_SQL[step]} ${name}`),
    commit: () => end('COMMIT'),
    rollback: () => end('ROLLBACK'),
    interrupt: () => connection.interrupt(),
  };
}

/** Runs one statement and gives the connection back. A `commit` must fail as the statement would. */
export async function runAlone<T>(
  lease: Lease,
  statement: (connection: PostgresConnection) => Promise<T>,
  commit: () => Promise<unknown> = () => lease.connection.query('COMMIT'),
): Promise<T> {
  const { connection } = lease;
  const { localSetup } = connection.facts;
  if (localSetup === undefined) return statement(connection).finally(() => lease.release(true));

  // Behind a pooler, only a transaction can hold the setting.
  let isClean = true;
  try {
    await connection.query(`BEGIN; ${localSetup}`);
    const result = await statement(connection);
    await commit();
    return result;
  } catch (error) {
    await connection.query('ROLLBACK').catch(() => (isClean = false));
    const code = serverAnswer(error)?.originalCode ?? errorCode(error) ?? '';
    // Such as VACUUM, or a procedure that commits.
    if (NOT_IN_TRANSACTION.test(code)) return await statement(connection);
    throw error;
  } finally {
    lease.release(isClean);
  }
}
