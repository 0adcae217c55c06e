import type { SqlConnection } from '../connection/sql-connection.js';
import { DatabaseError } from '../errors.js';
import type { Lane } from '../pool/lanes.js';
import type { OutboxDialect } from './dialects/outbox-dialect.js';
import { MYSQL } from './dialects/mysql.dialect.js';
import { POSTGRES } from './dialects/postgres.dialect.js';

/** 0 without a table. MySQL's tables have all of version 2 from the start. */
export type TableVersion = 0 | 1 | 2;

const FOLDER = 'node_modules/nestjs-rookery/libs/database/prisma';

/** Knows which tables the database has. An app may gain them, or their next version, while it runs. */
export class OutboxSchema {
  readonly dialect: OutboxDialect;
  #isLatest = false;

  constructor(private readonly sql: SqlConnection) {
    this.dialect = sql.dialect === 'mysql' ? MYSQL : POSTGRES;
  }

  /** Asks the database each time, until it has the latest. */
  async version(lane: Lane = 'independent'): Promise<TableVersion> {
    if (this.#isLatest) return 2;
    if (!this.sql.isSupported) return 0;
    const statement = { text: this.dialect.knownColumns };
    const { length } = (await this.sql.queryApart(statement, lane)).rows;
    this.#isLatest = length === 2;
    return length as TableVersion;
  }

  /** Names the migration if the tables are too old for `feature`, such as `'orderKey'`. */
  async require(feature: string): Promise<void> {
    this.assertSupported();
    const version = await this.version();
    if (version === 0) throw this.#missing();
    if (version === 2) return;
    throw new DatabaseError(
      `${feature} needs version 2 of the outbox tables, and the database has version 1. Add ` +
        `${FOLDER}/outbox.v2.sql as a migration. With Prisma, also replace the outbox's models ` +
        'with those in outbox.v2.prisma beside it.',
      { code: 'database.outbox_outdated' },
    );
  }

  assertSupported(): void {
    if (this.sql.isSupported) return;
    const { label } = this.sql.driver;
    throw missingOutbox(`The default connection is ${label}; give it a PostgreSQL or MySQL 'url'.`);
  }

  /** Adds the fix to the error for a table that does not exist. */
  explain(error: unknown): unknown {
    return this.dialect.isMissingTable(error) ? this.#missing(error) : error;
  }

  #missing(cause?: unknown): DatabaseError {
    const { dialect } = this.sql;
    const models = dialect === 'mysql' ? 'outbox.mysql.prisma' : 'outbox.v2.prisma';
    return missingOutbox(
      `Add what 'npx rookery db:sql --dialect ${dialect}' prints as a migration. With Prisma, ` +
        `add the models in ${FOLDER}/${models} to your schema, and migrate.`,
      cause,
    );
  }
}

function missingOutbox(fix: string, cause?: unknown): DatabaseError {
  return new DatabaseError(`The database has no outbox. ${fix}`, {
    code: 'database.no_outbox',
    cause,
  });
}
