import { milliseconds, time, type Sql } from '../../drivers/database/sql.js';
import type { StoredTotp, TotpStore } from '../totp-store.js';

type Row = { [Field in keyof StoredTotp]: NonNullable<StoredTotp[Field]> | null };

/** Its statements join the caller's unit of work. */
export class TotpTable implements TotpStore {
  readonly isTransactional = true;

  constructor(private readonly sql: Sql) {}

  async find(userId: string): Promise<StoredTotp | undefined> {
    const [row] = await this.sql.query<Row>(
      `SELECT user_id AS "userId", version, revision, secret, last_step AS "lastStep",
         pending_secret AS "pendingSecret", ${milliseconds('pending_until', 'pendingUntil')}
       FROM rookery_totp WHERE user_id = $1`,
      [userId],
    );
    return row && toTotp(row);
  }

  async add(totp: StoredTotp): Promise<boolean> {
    const added = await this.sql.query(
      `INSERT INTO rookery_totp
         (user_id, version, revision, secret, last_step, pending_secret, pending_until)
       VALUES ($1, $2, $3, $4, $5, $6, ${time(7)}) ON CONFLICT (user_id) DO NOTHING RETURNING 1`,
      valuesOf(totp),
    );
    return added.length > 0;
  }

  async replace(totp: StoredTotp, revision: string): Promise<boolean> {
    const changed = await this.sql.query(
      `UPDATE rookery_totp SET version = $2, revision = $3, secret = $4, last_step = $5,
         pending_secret = $6, pending_until = ${time(7)}
       WHERE user_id = $1 AND revision = $8 RETURNING 1`,
      [...valuesOf(totp), revision],
    );
    return changed.length > 0;
  }

  async delete(userId: string): Promise<boolean> {
    const text = 'DELETE FROM rookery_totp WHERE user_id = $1 RETURNING 1';
    return (await this.sql.query(text, [userId])).length > 0;
  }

  async listUserIds(after: string | undefined, limit: number): Promise<string[]> {
    const text =
      'SELECT user_id AS id FROM rookery_totp WHERE user_id > $1 ORDER BY user_id LIMIT $2';
    return (await this.sql.query<{ id: string }>(text, [after ?? '', limit])).map(({ id }) => id);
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
