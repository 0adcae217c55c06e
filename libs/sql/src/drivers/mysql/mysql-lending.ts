import type { Loan as LoanOf } from '../../pool/connection-pool.js';
import type { BeginOptions, DriverTransaction, Reservation, Send } from '../driver.js';
import { LentConnection } from './lent-connection.js';
import type { MysqlSession } from './mysql-session.js';
import { MysqlTransaction, runAlone } from './mysql-transaction.js';

type Loan = LoanOf<MysqlSession>;

export async function lendAlone<T>(loan: Loan, send: Send<T>): Promise<T> {
  const session = loan.connection;
  try {
    return await send(new LentConnection(session, (sql, run) => runAlone(session, sql, run)));
  } finally {
    loan.release(true);
  }
}

export async function lendTransaction(
  loan: Loan,
  options: BeginOptions,
): Promise<DriverTransaction> {
  const session = loan.connection;
  const transaction = await MysqlTransaction.begin(session, options).catch((error: unknown) => {
    loan.release(false);
    throw error;
  });
  const lent = new LentConnection(session, (sql, run, isLenient) =>
    transaction.run(sql, run, isLenient),
  );
  const end = async (step: 'commit' | 'rollback'): Promise<void> => {
    let isClean = false;
    try {
      await transaction[step]();
      isClean = true;
    } finally {
      loan.release(isClean);
    }
  };
  return {
    run: (send) => send(lent),
    savepoint: (step, name) => transaction.savepoint(step, name),
    commit: () => end('commit'),
    rollback: () => end('rollback'),
    interrupt: () => session.connection.interrupt(),
  };
}

/** Its transactions are an ORM's own, outside any unit of work. */
export async function reserve(loan: Loan, isPatient: boolean): Promise<Reservation> {
  const session = loan.connection;
  if (isPatient) {
    await session.liftDeadline().catch((error: unknown) => {
      loan.release(false);
      throw error;
    });
  }
  let isSoiled = false;
  const kept: Loan = { connection: session, release: (isClean) => void (isSoiled ||= !isClean) };
  return {
    alone: (_lane, send) => lendAlone(kept, send),
    begin: (options) => lendTransaction(kept, { ...options, allowsImplicitCommit: true }),
    release: (isClean) => loan.release(isClean && !isSoiled),
  };
}
