import {
  SAVEPOINT_SQL,
  type BeginOptions,
  type DriverTransaction,
  type Reservation,
} from '../driver.js';
import type { PostgresConnection } from './postgres-connection.js';
import { IDLE_LIMIT, idleLimitOf } from './session-setup.js';
import type { Loan as LoanOf } from '../../pool/connection-pool.js';

type Loan = LoanOf<PostgresConnection>;

const NOT_IN_TRANSACTION = /^(25001|2D000)$/;

export function beginTransaction(
  loan: Loan,
  { isolation, isReadOnly, timeoutMs = Infinity }: BeginOptions,
): DriverTransaction {
  const { connection } = loan;
  const { localSetup, serverIdleMs, sessionIdleMs } = connection.facts;
  const idleMs = idleLimitOf(timeoutMs, serverIdleMs);
  const opening = [
    `BEGIN${isolation ? ` ISOLATION LEVEL ${isolation}` : ''}${isReadOnly ? ' READ ONLY' : ''}`,
    localSetup,
    idleMs !== sessionIdleMs && `SET LOCAL ${IDLE_LIMIT} = ${idleMs}`,
  ];
  const end = async (sql: string): Promise<void> => {
    let isClean = false;
    try {
      // The server has not heard of a transaction that has had no statement.
      if (connection.opening) connection.opening = undefined;
      else await connection.send(sql);
      isClean = true;
    } finally {
      loan.release(isClean);
    }
  };
  connection.opening = opening.filter((statement) => typeof statement === 'string');
  return {
    run: (send) => send(connection),
    savepoint: (step, name) => connection.send(`${SAVEPOINT_SQL[step]} ${name}`),
    commit: () => end('COMMIT'),
    rollback: () => end('ROLLBACK'),
    canCommitWith: () => connection.canCommitWith,
    async commitWith(statements, refused) {
      try {
        await connection.commitWith(statements, refused);
      } catch (error) {
        // The server has skipped the COMMIT, and keeps the failed transaction open.
        if (connection.isReusable) await end('ROLLBACK').catch(() => undefined);
        else loan.release(false);
        throw error;
      }
      loan.release(true);
    },
    interrupt: () => connection.interrupt(),
  };
}

/** Runs one statement and gives the connection back. */
export async function runAlone<T>(
  loan: Loan,
  statement: (connection: PostgresConnection) => Promise<T>,
): Promise<T> {
  const { connection } = loan;
  const { localSetup } = connection.facts;
  let isClean = true;
  try {
    if (localSetup === undefined) return await statement(connection);
    // Behind a pooler, only a transaction can hold the setting.
    await connection.send(`BEGIN; ${localSetup}`);
    const result = await statement(connection);
    await connection.send('COMMIT');
    return result;
  } catch (error) {
    if (localSetup === undefined) throw error;
    // From the connection, since an ORM's adapter may have wrapped the error.
    const { refusedWith = '' } = connection;
    await connection.send('ROLLBACK').catch(() => (isClean = false));
    // Such as VACUUM, or a procedure that commits.
    if (NOT_IN_TRANSACTION.test(refusedWith)) return await statement(connection);
    throw error;
  } finally {
    loan.release(isClean);
  }
}

export function reservationOf(loan: Loan, isPatient: boolean): Reservation {
  const { connection } = loan;
  let isSoiled = false;
  const kept: Loan = { connection, release: (isClean) => void (isSoiled ||= !isClean) };
  connection.isPatient = isPatient;
  return {
    alone: (_lane, send) => runAlone(kept, send),
    begin: (options) => Promise.resolve(beginTransaction(kept, options)),
    release(isClean) {
      connection.isPatient = false;
      loan.release(isClean && !isSoiled);
    },
  };
}
