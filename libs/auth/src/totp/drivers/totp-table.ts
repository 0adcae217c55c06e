import type { Dialect } from '../../drivers/database/dialect.js';
import type { Sql } from '../../drivers/database/sql.js';
import type { StoredTotp, TotpStore } from './totp-store.js';

type Row = { [Field in keyof StoredTotp]: NonNullable<StoredTotp[Field]> | null };

function statementsOf({ isMysql, time, milliseconds, text }: Dialect) {
  const row = `rookery_totp
      (user_id, version, revision, secret, last_step, pending_secret, pending_until)
    VALUES ($1, $2, $3, $4, $5, $6, ${time(7)})`;
  return {
    find: `SELECT version, revision, secret, last_step AS "lastStep",
        pending_secret AS "pendingSecret", ${milliseconds('pending_until', 'pendingUntil')}
      FROM rookery_totp WHERE user_id = $1`,
    add: isMysql ? `INSERT IGNORE INTO ${row}` : `INSERT INTO ${row} ON CONFLICT DO NOTHING`,
    replace: `UPDATE rookery_totp SET version = $2, revision = $3, secret = $4, last_step = $5,
        pending_secret = $6, pending_until = ${time(7)}
      WHERE user_id = $1 AND revision = $8`,
    delete: 'DELETE FROM rookery_totp WHERE user_id = $1',
    listUserIds: `SELECT ${text('user_id', 'id')} FROM rookery_totp
      WHERE user_id > $1 ORDER BY user_id LIMIT $2`,
  };
}

/** Its statements join the caller's unit of work. */
export class TotpTable implements TotpStore {
  readonly isTransactional = true;
  readonly #statements: ReturnType<typeof statementsOf>;

  constructor(private readonly sql: Sql) {
    this.#statements = statementsOf(sql.dialect);
  }

  async find(userId: string): Promise<StoredTotp | undefined> {
    const [row] = await this.sql.query<Row>(this.#statements.find, [userId]);
    return row && toTotp({ ...row, userId });
  }

  async add(totp: StoredTotp): Promise<boolean> {
    this.sql.dialect.fitting(totp.userId, "a user's id");
    return (await this.sql.execute(this.#statements.add, valuesOf(totp))) > 0;
  }

  async replace(totp: StoredTotp, revision: string): Promise<boolean> {
    return (await this.sql.execute(this.#statements.replace, [...valuesOf(totp), revision])) > 0;
  }

  async delete(userId: string): Promise<boolean> {
    return (await this.sql.execute(this.#statements.delete, [userId])) > 0;
  }

  async listUserIds(after: string | undefined, limit: number): Promise<string[]> {
    const values = [after ?? '', limit];
    const rows = await this.sql.query<{ id: string }>(this.#statements.listUserIds, values);
    return rows.map(({ id }) => id);
  }
}

function valuesOf(totp: StoredTotp): unknown[] {
  const { userId, version, revision, secret, lastStep, pendingSecret, pendingUntil } = totp;
  const values = [userId, version, revision, secret, lastStep, pendingSecret, pendingUntil];
  return values.map((value) => value ?? null);
}

function toTotp(row: Row): StoredTotp {
  return {
    ...(row as StoredTotp),
    secret: row.secret ?? undefined,
    pendingSecret: row.pendingSecret ?? undefined,
    pendingUntil: row.pendingUntil ?? undefined,
  };
}
