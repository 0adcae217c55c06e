import type { Runtime } from '#core';
import type {
  DatabaseDriver,
  DriverConnection,
  SqlDialect,
  SqlResult,
  SqlStatement,
} from '../drivers/driver.js';
import { DatabaseError } from '../errors.js';
import type { Lane } from '../pool/lanes.js';
import type { LastWriter } from '../transaction/last-writes.js';
import { SealedTransaction } from '../transaction/sealed-transaction.js';
import type { Transactions } from '../transaction/transactions.js';

/** SQL on Rookery's own tables. It goes past any ORM, and its errors are coded where they can be. */
export class SqlConnection {
  readonly driver: DatabaseDriver;

  constructor(
    readonly transactions: Transactions,
    readonly runtime: Runtime,
  ) {
    this.driver = transactions.driver;
  }

  /** False behind a Prisma adapter of the app's own. Each statement is then refused. */
  get isSupported(): boolean {
    return this.driver.dialect !== undefined;
  }

  get dialect(): SqlDialect {
    return this.driver.dialect ?? 'postgresql';
  }

  /** Whether the caller's unit has queried on this connection, or has a write for its commit. */
  get hasTransaction(): boolean {
    const { unit } = this.runtime;
    return unit !== undefined && this.transactions.isUsedBy(unit);
  }

  /** Whether the caller's unit commits here before it does anywhere else. */
  get commitsFirst(): boolean {
    const { unit } = this.runtime;
    return unit?.commitsFirst(unit.peek(this.transactions)) === true;
  }

  /** In the caller's unit, which fails with it. Outside a unit it commits by itself. */
  async query<Row>(statement: SqlStatement): Promise<SqlResult<Row>> {
    this.assertSupported();
    const { transactions } = this;
    const { unit } = this.runtime;
    const send = (connection: DriverConnection) => connection.query<Row>(statement);
    transactions.noteWrite();
    if (unit) return transactions.sendPlain(transactions.levelOf(unit), send, statement.text);
    return this.#translated(this.driver.alone(transactions.lane(), send));
  }

  /** Commits whatever becomes of the caller's unit, and never waits for that unit. */
  async queryApart<Row>(statement: SqlStatement, lane: Lane): Promise<SqlResult<Row>> {
    this.assertSupported();
    const { driver } = this;
    const mayHold = driver.lasting !== undefined && this.transactions.holdsConnection();
    const lasting = mayHold && (await mayHold) ? driver.lasting?.<Row>(statement, lane) : undefined;
    return this.#translated(lasting ?? driver.alone(lane, (it) => it.query<Row>(statement)));
  }

  /**
   * Runs `work` in a short READ COMMITTED transaction of its own. On the embedded database it
   * waits for the one connection, so a unit that has queried must not await it.
   */
  async transactionApart<T>(lane: Lane, work: (sql: DriverConnection) => Promise<T>): Promise<T> {
    this.assertSupported();
    const { timeoutMs } = this.transactions.defaults;
    const opening = this.driver.begin({ lane, isolation: 'READ COMMITTED', timeoutMs });
    const transaction = new SealedTransaction(await this.#translated(opening));
    try {
      const result = await work({
        query: (statement) => this.#translated(transaction.run((it) => it.query(statement))),
      });
      await this.#translated(transaction.commit());
      return result;
    } finally {
      await transaction.rollback();
    }
  }

  /**
   * Keeps `item` until the caller's unit commits, when `writer` stores all its items. Those of a
   * savepoint that fails are dropped. Outside a unit it returns false, and keeps nothing.
   */
  writeAtCommit<Item>(writer: LastWriter<Item>, item: Item): boolean {
    this.assertSupported();
    const { unit } = this.runtime;
    if (!unit) return false;
    unit.assertOpen();
    this.transactions.noteWrite();
    this.transactions.levelOf(unit).writeAtCommit(writer, item);
    return true;
  }

  /** Hears other processes' NOTIFY, where the database has that. Some may be missed. */
  listen(channel: string, heard: (payload?: string) => void): void {
    this.driver.listen?.(channel, heard);
  }

  assertSupported(): void {
    if (this.isSupported) return;
    const message = `Rookery's tables need a connection by 'url', but the default one is ${this.driver.label}.`;
    throw new DatabaseError(message, { code: 'database.not_postgresql' });
  }

  async #translated<T>(work: Promise<T>): Promise<T> {
    try {
      return await work;
    } catch (error) {
      throw this.transactions.translate(error);
    }
  }
}
