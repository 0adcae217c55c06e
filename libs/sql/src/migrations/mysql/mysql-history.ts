import type { Query } from '../../drivers/driver.js';
import { MigrationError } from '../../errors.js';
import type { MigrationAttempt, MigrationHistory } from '../history.js';

/** `logs` holds 65,535 bytes. */
const MAX_PROBLEM_LENGTH = 16_000;
const COLUMNS = `
  id VARCHAR(36) PRIMARY KEY NOT NULL, checksum VARCHAR(64) NOT NULL, finished_at DATETIME(3),
  migration_name VARCHAR(255) NOT NULL, logs TEXT, rolled_back_at DATETIME(3),
  started_at DATETIME(3) NOT NULL DEFAULT CURRENT_TIMESTAMP(3),
  applied_steps_count INTEGER UNSIGNED NOT NULL DEFAULT 0`;

type Row = Omit<MigrationAttempt, 'isFinished'> & { isFinished: number; logs: string | null };

/** Prisma's table `_prisma_migrations` on MySQL. */
export class MysqlHistory implements MigrationHistory {
  readonly #table: string;

  private constructor(
    private readonly query: Query,
    database: string,
  ) {
    this.#table = `\`${database.replaceAll('`', '``')}\`._prisma_migrations`;
  }

  /** In the database that is current now, since a migration may USE another. */
  static async find(query: Query): Promise<MysqlHistory> {
    const [current] = await query<{ name: string | null }>('SELECT DATABASE() AS name');
    if (current?.name) return new MysqlHistory(query, current.name);
    throw new MigrationError('The URL names no database. Add one, as in mysql://host/shop.');
  }

  async read(): Promise<MigrationAttempt[]> {
    if (!(await this.#exists())) return [];
    const rows = await this.query<Row>(
      `SELECT id, migration_name AS name, checksum, finished_at IS NOT NULL AS isFinished,
         applied_steps_count AS steps, logs
       FROM ${this.#table} WHERE rolled_back_at IS NULL ORDER BY started_at`,
    );
    return rows.map(({ logs, isFinished, ...row }) =>
      isFinished
        ? { ...row, isFinished: true }
        : { ...row, isFinished: false, problem: logs || undefined },
    );
  }

  async create(): Promise<void> {
    // IF NOT EXISTS would need the right to create it even where it is there.
    if (await this.#exists()) return;
    await this.query(
      `CREATE TABLE ${this.#table} (${COLUMNS})
       ENGINE = InnoDB DEFAULT CHARACTER SET utf8mb4 COLLATE utf8mb4_unicode_ci`,
    );
  }

  async save({ id, name, checksum, isFinished, steps, problem }: MigrationAttempt): Promise<void> {
    await this.query(
      `INSERT INTO ${this.#table}
         (id, migration_name, checksum, started_at, finished_at, applied_steps_count, logs)
       VALUES ($1, $2, $3, UTC_TIMESTAMP(3), IF($4, UTC_TIMESTAMP(3), NULL), $5, $6)
       ON DUPLICATE KEY UPDATE finished_at = IF($4, UTC_TIMESTAMP(3), NULL),
         applied_steps_count = $5, logs = $6`,
      [id, name, checksum, isFinished, steps, problem?.slice(0, MAX_PROBLEM_LENGTH)],
    );
  }

  async markRolledBack({ id }: MigrationAttempt): Promise<void> {
    const text = `UPDATE ${this.#table} SET rolled_back_at = UTC_TIMESTAMP(3) WHERE id = $1`;
    await this.query(text, [id]);
  }

  /** For an attempt that has left nothing. */
  async remove({ id }: MigrationAttempt): Promise<void> {
    await this.query(`DELETE FROM ${this.#table} WHERE id = $1`, [id]);
  }

  async #exists(): Promise<boolean> {
    const found = await this.query(
      `SELECT 1 FROM information_schema.tables
       WHERE table_schema = DATABASE() AND table_name = '_prisma_migrations'`,
    );
    return found.length > 0;
  }
}
