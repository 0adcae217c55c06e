import type { TestAppOptions } from '../create-test-app.js';
import type { TestApp } from '../test-app.js';

/** One table as an ORM reaches it: a unique key, a text, and a foreign key. */
export interface UnitOfWorkContractRows {
  /** Adds a row with this key and the text `new`. */
  insert(key: string): PromiseLike<unknown>;
  /** Adds a row whose foreign key refers to nothing. */
  insertOrphan(key: string): PromiseLike<unknown>;
  /** The row's text, or undefined. */
  read(key: string): PromiseLike<string | undefined>;
  write(key: string, text: string): PromiseLike<unknown>;
}

export interface UnitOfWorkContractBinding extends UnitOfWorkContractRows {
  /** Runs a statement that has no values. */
  execute(statement: string): PromiseLike<unknown>;
  /** The ORM's own transaction. `work` gets the table as the transaction's handle reaches it. */
  transaction(work: (inside: UnitOfWorkContractRows) => Promise<void>): PromiseLike<unknown>;
  /** Whether that transaction is a savepoint inside a unit. False if it joins. Default: true. */
  nests?: boolean;
}

export interface UnitOfWorkContractTarget {
  /** The app's database modules. The database needs Rookery's outbox and auth tables. */
  app(): TestAppOptions | Promise<TestAppOptions>;
  /** Each way to query that app's database, by a name for its tests. */
  bindings: Readonly<
    Record<string, (app: TestApp) => UnitOfWorkContractBinding | Promise<UnitOfWorkContractBinding>>
  >;
}
