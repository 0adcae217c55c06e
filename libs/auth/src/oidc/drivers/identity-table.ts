import type { UnitOfWork } from 'nestjs-rookery/core';
import type { Dialect } from '../../drivers/database/dialect.js';
import type { Sql } from '../../drivers/database/sql.js';
import type { AuthDatabase } from '../../drivers/feature-store.js';
import type { IdentityStore, StoredIdentity } from './identity-store.js';

export const TABLE = 'rookery_identities';

function statementsOf({ isMysql, key, time, milliseconds, text }: Dialect) {
  const select = `SELECT ${text(key, 'key')}, version, ${text('user_id', 'userId')}, issuer,
    subject, data, ${milliseconds('created_at', 'createdAt')} FROM ${TABLE}`;
  const into = `INTO ${TABLE} (${key}, version, user_id, issuer, subject, data, created_at)
    VALUES ($1, $2, $3, $4, $5, $6, ${time(7)})`;
  const own = `FROM ${TABLE} WHERE ${key} = $1 AND user_id = $2`;
  return {
    find: `${select} WHERE ${key} = $1`,
    // In one order, so that two transactions that lock them all cannot deadlock.
    list: `${select} WHERE user_id = $1 ORDER BY ${TABLE}.key`,
    add: isMysql ? `INSERT IGNORE ${into}` : `INSERT ${into} ON CONFLICT DO NOTHING`,
    lock: `SELECT version ${own} FOR UPDATE`,
    delete: `DELETE ${own}`,
  };
}

/** Its statements join the caller's unit of work, so a new user and their link commit together. */
export class IdentityTable implements IdentityStore {
  readonly isTransactional = true;
  readonly #sql: Sql;
  readonly #statements: ReturnType<typeof statementsOf>;

  constructor(
    database: AuthDatabase,
    private readonly unitOfWork: UnitOfWork,
  ) {
    this.#sql = database.transactional;
    this.#statements = statementsOf(this.#sql.dialect);
  }

  async find(key: string): Promise<StoredIdentity | undefined> {
    return (await this.#sql.query<StoredIdentity>(this.#statements.find, [key]))[0];
  }

  async add(identity: StoredIdentity): Promise<boolean> {
    const { key, version, issuer, subject, data, createdAt } = identity;
    const userId = this.#sql.dialect.fitting(identity.userId, "a user's id");
    const values = [key, version, userId, issuer, subject, data, createdAt];
    return (await this.#sql.execute(this.#statements.add, values)) > 0;
  }

  delete(userId: string, key: string, keepLast: boolean): Promise<boolean> {
    return this.unitOfWork.run(async () => {
      if (keepLast && (await this.#lockAll(userId)) < 2) return false;
      return (await this.#sql.execute(this.#statements.delete, [key, userId])) > 0;
    });
  }

  list(userId: string): Promise<StoredIdentity[]> {
    return this.#sql.query<StoredIdentity>(this.#statements.list, [userId]);
  }

  /** Gives how many are still there. Row by row, since on MySQL a wider lock would cover gaps. */
  async #lockAll(userId: string): Promise<number> {
    let count = 0;
    for (const { key } of await this.list(userId)) {
      count += (await this.#sql.query(this.#statements.lock, [key, userId])).length;
    }
    return count;
  }
}
