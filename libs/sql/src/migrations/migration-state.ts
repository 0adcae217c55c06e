import { MigrationError } from '../errors.js';
import type { MigrationAttempt } from './history.js';
import { hasChecksum, type Migration } from './migration-files.js';

/** Where one migration stands in a database. */
export interface MigrationStatus {
  name: string;
  /** `failed` is also one that is still running. `missing` was applied, and has no folder. */
  state: 'applied' | 'pending' | 'failed' | 'edited' | 'missing';
  /** What was recorded about a failure. */
  problem?: string;
}

/** The migrations of the folder in their order, then those that only the database knows. */
export function statusOf(
  migrations: readonly Migration[],
  attempts: readonly MigrationAttempt[],
): MigrationStatus[] {
  const files = new Map(migrations.map((migration) => [migration.name, migration]));
  const latest = new Map<string, MigrationAttempt>();
  for (const attempt of attempts) {
    if (latest.get(attempt.name)?.isFinished !== false) latest.set(attempt.name, attempt);
  }
  return [...new Set([...files.keys(), ...latest.keys()])].map((name) => {
    const [file, attempt] = [files.get(name), latest.get(name)];
    if (!attempt) return { name, state: 'pending' };
    if (!attempt.isFinished) return { name, state: 'failed', problem: attempt.problem };
    if (!file) return { name, state: 'missing' };
    return { name, state: hasChecksum(file, attempt.checksum) ? 'applied' : 'edited' };
  });
}

/** The one to apply next. It throws if a failed or edited one is in the way. */
export function nextMigration(
  migrations: readonly Migration[],
  attempts: readonly MigrationAttempt[],
  resumable?: MigrationAttempt,
): Migration | undefined {
  const statuses = statusOf(migrations, attempts);
  for (const status of statuses) {
    const { name, state } = status;
    if (state === 'failed' && name !== resumable?.name) {
      throw new MigrationError(describeFailure(status));
    }
    if (state === 'edited') {
      throw new MigrationError(
        `The migration ${name} was edited after it had been applied. Restore it, and put the ` +
          "change in a new migration. If the database has the change already, run 'rookery " +
          `db:resolve --applied ${name}'.`,
      );
    }
  }
  const next = statuses.find(({ state }) => state === 'pending' || state === 'failed');
  return migrations.find(({ name }) => name === next?.name);
}

export function describeFailure({ name, problem }: MigrationStatus): string {
  const known = problem ? `: ${problem.trim()}` : '.';
  return `The migration ${name} was started and never finished${known} ${howToSettle(name)}`;
}

export function howToSettle(name: string): string {
  return (
    `Undo what it did and run 'rookery db:resolve --rolled-back ${name}', or do the rest by ` +
    `hand and run 'rookery db:resolve --applied ${name}'.`
  );
}
