import type { Runtime } from '#core';
import {
  textStatement,
  type PostgresAccess,
  type Statements,
} from '../../../sql/src/drivers/driver.js';
import { DatabaseError } from '../../../sql/src/errors.js';
import type { Lane } from '../../../sql/src/pool/lanes.js';
import type { Transactions } from '../../../sql/src/transaction/transactions.js';

/** SQL on Rookery's own tables. It goes past Prisma, and so past the app's extensions. */
export class ConnectionSql {
  constructor(
    private readonly transactions: Transactions,
    private readonly runtime: Runtime,
    private readonly noteWrite: () => void,
  ) {}

  /** In the caller's transaction if there is one. Returns the number of rows that it changed. */
  async execute(text: string, values: readonly string[]): Promise<number> {
    const { transactions } = this;
    const { unit } = this.runtime;
    const statement = (it: Statements) => it.executeRaw(textStatement(text, values));
    this.noteWrite();
    const level = unit && transactions.levelOf(unit);
    try {
      if (!level) return await transactions.driver.alone(transactions.lane(), statement);
      return await level.run(statement);
    } catch (cause) {
      const error = transactions.translate(cause);
      unit?.fail(error);
      throw error;
    }
  }

  /** Commits whatever becomes of the caller's transaction. */
  async queryApart<Row>(text: string, values: readonly unknown[], lane: Lane): Promise<Row[]> {
    const { transactions } = this;
    const postgres = this.#postgres;
    const mayHold = transactions.driver.isEmbedded && transactions.holdsConnection();
    const holdsConnection = mayHold && (await mayHold);
    try {
      return await postgres.query<Row>(text, values, holdsConnection, lane);
    } catch (error) {
      throw transactions.translate(error);
    }
  }

  get #postgres(): PostgresAccess {
    const { postgres, label } = this.transactions.driver;
    if (postgres) return postgres;
    const message = `Rookery's tables need PostgreSQL, but the default connection is ${label}.`;
    throw new DatabaseError(message, { code: 'database.not_postgresql' });
  }
}
