import { TransactionConflictError } from '../../errors.js';
import type { DriverConnection, SqlResult, SqlStatement } from '../driver.js';
import type { MysqlClient } from './mysql-client.js';
import {
  errnoOf,
  LOCK_WAIT_TIMEOUT,
  ROW_HAS_CHANGED,
  violatedIndex,
  type MysqlError,
} from './mysql-errors.js';
import type { MysqlSession } from './mysql-session.js';
import { headOf } from './mysql-syntax.js';

/** Keeps the statement `sql`, which `send` sends, within its transaction or out of any. */
export type StatementGuard = <T>(
  sql: string,
  send: () => Promise<T>,
  isLenient?: boolean,
) => Promise<T>;

const NAME = '(?:`([^`]+)`|([\\w$]+))';
const TARGET = new RegExp(`^(?:INSERT|UPDATE)(?: IGNORE| INTO)* ?(?:${NAME}\\.)?${NAME}`, 'i');
/** MariaDB answers these as it does a lock wait timeout, though the caller has asked for that. */
const WOULD_NOT_WAIT = /\b(NOWAIT|WAIT \d+)\s*;?\s*$/i;

/** A MySQL session while it is lent, for one statement or for a transaction. */
export class LentConnection<Native = unknown> implements DriverConnection {
  constructor(
    readonly session: MysqlSession<Native>,
    private readonly guard: StatementGuard,
  ) {}

  query<Row>({ text, values }: SqlStatement): Promise<SqlResult<Row>> {
    return this.#run(text, () => this.session.query<Row>(text, values));
  }

  /**
   * For a binding, whose `send` sends the statement `sql` in its own way. With `isLenient`, DDL may
   * commit the changes that a unit has made before it.
   */
  send<T>(
    sql: string,
    send: (client: MysqlClient<Native>) => Promise<T>,
    isLenient = false,
  ): Promise<T> {
    return this.#run(sql, () => this.session.native(sql, send), isLenient);
  }

  #run<T>(sql: string, send: () => Promise<T>, isLenient = false): Promise<T> {
    const sendAndExplain = () =>
      send().catch(async (error: unknown) => {
        const errno = errnoOf(error);
        if (
          errno === ROW_HAS_CHANGED ||
          (errno === LOCK_WAIT_TIMEOUT && !WOULD_NOT_WAIT.test(sql))
        ) {
          throw new TransactionConflictError(error);
        }
        const violated = violatedIndex(error);
        if (violated) (error as MysqlError).columns = await this.#columnsOf(violated, sql);
        throw error;
      });
    return this.guard(sql, sendAndExplain, isLenient);
  }

  async #columnsOf(violated: { table?: string; index: string }, sql: string): Promise<string[]> {
    const [, quotedSchema, schema, quotedTable, table] = TARGET.exec(headOf(sql)) ?? [];
    const { rows } = await this.session
      .query<{ name: string }>(
        `SELECT column_name AS name FROM information_schema.statistics
         WHERE table_schema = coalesce($1, DATABASE()) AND table_name = $2 AND index_name = $3
           AND column_name IS NOT NULL ORDER BY seq_in_index`,
        [quotedSchema ?? schema, violated.table ?? quotedTable ?? table, violated.index],
      )
      .catch(() => ({ rows: [] }));
    return rows.map(({ name }) => name);
  }
}
