import type { Query } from '../drivers/driver.js';
import { splitStatements, type Statement } from './split-statements.js';

/** An attempt at a migration that has not been marked as rolled back. */
export interface MigrationAttempt {
  readonly id: string;
  readonly name: string;
  readonly checksum: string;
  readonly isFinished: boolean;
  readonly steps: number;
  /** Why it is unfinished, if that is known. */
  readonly problem?: string;
  /** What an unfinished one has committed. Only the embedded database records it. */
  readonly committed?: readonly Statement[];
}

/** Prisma's table `_prisma_migrations`, on any dialect. */
export interface MigrationHistory {
  /** The oldest first. It changes nothing. */
  read(): Promise<MigrationAttempt[]>;
  /** Makes the table if it is missing. */
  create(): Promise<void>;
  save(attempt: MigrationAttempt): Promise<void>;
  markRolledBack(attempt: MigrationAttempt): Promise<void>;
}

/** The problem of an attempt that has committed a part, until it finishes or fails. */
export const RUNNING = 'It is running, or its process was ended.';

const COMMITTED = '\n\n-- Committed statements, version 1\n';
const COLUMNS = `
  id VARCHAR(36) PRIMARY KEY, checksum VARCHAR(64) NOT NULL, finished_at TIMESTAMPTZ,
  migration_name VARCHAR(255) NOT NULL, logs TEXT, rolled_back_at TIMESTAMPTZ,
  started_at TIMESTAMPTZ NOT NULL DEFAULT now(), applied_steps_count INTEGER NOT NULL DEFAULT 0`;

/** The history on PostgreSQL. */
export class History implements MigrationHistory {
  readonly #table: string;

  constructor(
    private readonly query: Query,
    private readonly schema: string | undefined,
  ) {
    this.#table = schema ? `${schema}._prisma_migrations` : '_prisma_migrations';
  }

  async read(): Promise<MigrationAttempt[]> {
    if (!(await this.#exists())) return [];
    const rows = await this.query<MigrationAttempt & { logs: string | null }>(
      `SELECT id, migration_name AS name, checksum, finished_at IS NOT NULL AS "isFinished",
         applied_steps_count AS steps, logs
       FROM ${this.#table} WHERE rolled_back_at IS NULL ORDER BY started_at`,
    );
    return rows.map(({ logs, ...row }) => {
      if (row.isFinished || !logs) return row;
      const [problem, ...script] = logs.split(COMMITTED);
      const committed = script.length > 0 ? splitStatements(script.join(COMMITTED)) : undefined;
      return { ...row, problem, committed };
    });
  }

  /** Makes the table and its schema where they are missing. */
  async create(): Promise<void> {
    // IF NOT EXISTS would need the right to create them even where they are there.
    if (await this.#exists()) return;
    await this.createSchema();
    await this.query(`CREATE TABLE ${this.#table} (${COLUMNS})`);
  }

  async createSchema(): Promise<void> {
    const { query, schema } = this;
    if (!schema) return;
    const missing = await query('SELECT 1 WHERE to_regnamespace($1) IS NULL', [schema]);
    if (missing.length > 0) await query(`CREATE SCHEMA ${schema}`);
  }

  async save({
    id,
    name,
    checksum,
    isFinished,
    steps,
    problem,
    committed,
  }: MigrationAttempt): Promise<void> {
    const script = committed?.map(({ text }) => `${text};\n`).join('');
    const logs = script === undefined ? problem : `${problem ?? ''}${COMMITTED}${script}`;
    await this.query(
      `INSERT INTO ${this.#table}
         (id, migration_name, checksum, finished_at, applied_steps_count, logs)
       VALUES ($1, $2, $3, CASE WHEN $4 THEN clock_timestamp() END, $5, $6)
       ON CONFLICT (id) DO UPDATE SET checksum = $3, finished_at = excluded.finished_at,
         applied_steps_count = $5, logs = $6`,
      [id, name, checksum, isFinished, steps, logs ?? null],
    );
  }

  async markRolledBack({ id }: MigrationAttempt): Promise<void> {
    await this.query(`UPDATE ${this.#table} SET rolled_back_at = now() WHERE id = $1`, [id]);
  }

  async #exists(): Promise<boolean> {
    const found = await this.query('SELECT 1 WHERE to_regclass($1) IS NOT NULL', [this.#table]);
    return found.length > 0;
  }
}
