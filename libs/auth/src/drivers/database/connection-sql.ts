import { errorCode, TRANSACTION_CONFLICT } from '#core';
import type { SqlConnection, SqlResult, SqlStatement } from '#sql';
import { mysql, postgresql } from './dialect.js';
import type { ApartSql, Sql, Statements } from './sql.js';

/** Even single statements deadlock on MySQL, when they reach a row through different indexes. */
const MAX_ATTEMPTS = 4;

type Send = <Row>(statement: SqlStatement) => Promise<SqlResult<Row>>;

export function transactionalSql(connection: SqlConnection): Sql {
  return {
    dialect: connection.dialect === 'mysql' ? mysql : postgresql,
    ...statementsOf((statement) => connection.query(statement)),
  };
}

export function independentSql(connection: SqlConnection): ApartSql {
  return {
    dialect: connection.dialect === 'mysql' ? mysql : postgresql,
    ...statementsOf(<Row>(statement: SqlStatement) =>
      retried(() => connection.queryApart<Row>(statement, 'independent')),
    ),
    transaction: (work) =>
      retried(() =>
        connection.transactionApart('independent', (sql) =>
          work(statementsOf((statement) => sql.query(statement))),
        ),
      ),
  };
}

function statementsOf(send: Send): Statements {
  return {
    query: async <Row>(text: string, values?: readonly unknown[]) =>
      (await send<Row>({ text, values })).rows,
    execute: async (text, values) => (await send({ text, values })).rowCount,
  };
}

async function retried<T>(work: () => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await work();
    } catch (error) {
      if (errorCode(error) !== TRANSACTION_CONFLICT || attempt === MAX_ATTEMPTS) throw error;
    }
  }
}
