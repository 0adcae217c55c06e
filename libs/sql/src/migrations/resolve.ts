import { randomUUID } from 'node:crypto';
import { MigrationError } from '../errors.js';
import type { MigrationAttempt, MigrationHistory } from './history.js';
import type { Migration } from './migration-files.js';
import { statusOf } from './migration-state.js';

/** A connection that may change the history. */
export interface ResolvingSession {
  readonly history: MigrationHistory;
  /** Begins once no other process is amid a migration, and returns the history. */
  beginInTurn(): Promise<MigrationAttempt[]>;
  commit(attempt?: MigrationAttempt): Promise<void>;
}

/** Changes the history as `prisma migrate resolve` does, and runs nothing of the migration. */
export async function resolve(
  session: ResolvingSession,
  migrations: readonly Migration[],
  name: string,
  outcome: 'applied' | 'rolled-back',
): Promise<void> {
  const attempts = (await session.beginInTurn()).filter((attempt) => attempt.name === name);
  const file = migrations.find((migration) => migration.name === name);
  const { state } = statusOf(file ? [file] : [], attempts)[0] ?? {};
  const refuse = (reason: string): never => {
    throw new MigrationError(
      `The migration ${name} cannot be marked as ${outcome.replace('-', ' ')}: ${reason}. ` +
        "'rookery db:status' lists them all.",
    );
  };
  if (!file && (outcome === 'applied' || !state)) refuse('no folder has that name');
  if (outcome === 'applied' && state === 'applied') refuse('it is applied already');
  if (outcome === 'rolled-back' && state !== 'failed') {
    refuse(
      state === 'pending' ? 'it is pending, and nothing of it is committed' : 'it has not failed',
    );
  }

  await session.history.create();
  for (const attempt of attempts) {
    if (!attempt.isFinished || outcome === 'applied') await session.history.markRolledBack(attempt);
  }
  const applied = file && {
    id: randomUUID(),
    name,
    checksum: file.checksum,
    isFinished: true,
    steps: 0,
  };
  await session.commit(outcome === 'applied' ? applied : undefined);
}
