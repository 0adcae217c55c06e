import { randomUUID } from 'node:crypto';
import { errorMessage } from '#core';
import type { SqlSession } from '../drivers/driver.js';
import { MigrationError } from '../errors.js';
import type { Migration } from './migration-files.js';

/** The lock that `prisma migrate` takes, so that the two exclude each other. */
const PRISMA_LOCK = 72_707_369;
/** PostgreSQL's "cannot run inside a transaction block", as for CREATE INDEX CONCURRENTLY. */
const NEEDS_NO_TRANSACTION = '25001';

const CREATE_HISTORY = `CREATE TABLE IF NOT EXISTS _prisma_migrations (
  id VARCHAR(36) PRIMARY KEY, checksum VARCHAR(64) NOT NULL, finished_at TIMESTAMPTZ,
  migration_name VARCHAR(255) NOT NULL, logs TEXT, rolled_back_at TIMESTAMPTZ,
  started_at TIMESTAMPTZ NOT NULL DEFAULT now(), applied_steps_count INTEGER NOT NULL DEFAULT 0)`;

interface HistoryRow {
  name: string;
  checksum: string;
  finished: boolean;
}

/** The migrations that the database lacks. It changes nothing. */
export async function pendingMigrations(
  session: SqlSession,
  migrations: readonly Migration[],
): Promise<Migration[]> {
  const history = await readHistory(session);
  return migrations.filter(({ name }) => !history.some((row) => row.name === name && row.finished));
}

/** Applies each pending migration in a transaction, and returns their names. */
export async function applyMigrations(
  session: SqlSession,
  migrations: readonly Migration[],
): Promise<string[]> {
  await session.script(`SELECT pg_advisory_lock(${PRISMA_LOCK})`);
  try {
    await session.script(CREATE_HISTORY);
    for (const row of await readHistory(session)) assertIntact(row, migrations);
    const pending = await pendingMigrations(session, migrations);
    for (const migration of pending) await apply(session, migration);
    return pending.map(({ name }) => name);
  } finally {
    await session.script(`SELECT pg_advisory_unlock(${PRISMA_LOCK})`);
  }
}

async function readHistory(session: SqlSession): Promise<HistoryRow[]> {
  const tables = await session.query(
    "SELECT 1 WHERE to_regclass('_prisma_migrations') IS NOT NULL",
  );
  if (tables.length === 0) return [];
  return session.query<HistoryRow>(
    `SELECT migration_name AS name, checksum, finished_at IS NOT NULL AS finished
     FROM _prisma_migrations WHERE rolled_back_at IS NULL`,
  );
}

function assertIntact(
  { name, checksum, finished }: HistoryRow,
  migrations: readonly Migration[],
): void {
  if (!finished) {
    throw new MigrationError(
      `The migration ${name} was started and never finished. Settle it with 'prisma migrate resolve'.`,
    );
  }
  if (migrations.some((file) => file.name === name && !file.checksums.includes(checksum))) {
    throw new MigrationError(
      `The migration ${name} was edited after it had been applied. Restore it, and put the change ` +
        'in a new migration.',
    );
  }
}

async function apply(session: SqlSession, { name, sql, checksums }: Migration): Promise<void> {
  const run = async (): Promise<void> => {
    await session.script(sql);
    await session.query(
      `INSERT INTO _prisma_migrations (id, checksum, migration_name, finished_at, applied_steps_count)
       VALUES ($1, $2, $3, now(), 1)`,
      [randomUUID(), checksums[0], name],
    );
  };
  try {
    await session.script('BEGIN');
    await run().then(
      () => session.script('COMMIT'),
      async (error: unknown) => {
        await session.script('ROLLBACK');
        if ((error as { code?: unknown }).code !== NEEDS_NO_TRANSACTION) throw error;
        await run();
      },
    );
  } catch (error) {
    throw new MigrationError(`The migration ${name} failed: ${errorMessage(error)}`, error);
  }
}
