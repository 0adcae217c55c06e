import { MigrationError } from '../errors.js';
import { after, isSafeToRepeat, withFewestCommits } from './embedded-steps.js';
import type { MigrationAttempt } from './history.js';
import type { Migration } from './migration-files.js';
import { MigrationRun } from './migration-run.js';
import type { MigrationSession } from './migration-session.js';
import { nextMigration } from './migration-state.js';
import { splitStatements } from './split-statements.js';
import { toSteps, type MigrationStep } from './steps.js';

/** Applies each pending migration, and returns their names. */
export async function applyMigrations(
  session: MigrationSession,
  migrations: readonly Migration[],
): Promise<string[]> {
  const applied: string[] = [];
  // The history is read again for each, since behind a pooler another process may get in between.
  for (;;) {
    const attempts = await session.beginInTurn();
    const resumable = session.isEmbedded ? findResumable(migrations, attempts) : undefined;
    const migration = nextMigration(migrations, attempts, resumable);
    if (!migration) return applied;
    const resumed = resumable?.name === migration.name ? resumable : undefined;
    await session.history.create();
    const steps = stepsOf(migration);
    await new MigrationRun(session, migration, resumed).apply(
      session.isEmbedded ? leftOf(withFewestCommits(steps), resumed) : steps,
    );
    applied.push(migration.name);
  }
}

function stepsOf({ sql }: Migration): MigrationStep[] {
  return toSteps(splitStatements(sql));
}

function findResumable(
  migrations: readonly Migration[],
  attempts: readonly MigrationAttempt[],
): MigrationAttempt | undefined {
  const failed = attempts.find(({ isFinished }) => !isFinished);
  const file = migrations.find(({ name }) => name === failed?.name);
  return file && (failed?.committed || isSafeToRepeat(stepsOf(file))) ? failed : undefined;
}

function leftOf(steps: MigrationStep[], resumed: MigrationAttempt | undefined): MigrationStep[] {
  if (!resumed?.committed) return steps;
  const { left, lacking } = after(resumed.committed, steps);
  if (lacking.length === 0) return left;
  throw new MigrationError(
    `The migration ${resumed.name} failed after it had committed statements that its file does ` +
      `not have any more:\n${lacking.map(({ text }) => `${text};\n`).join('')}Put them back, and ` +
      'they will not run again. To run the whole file on the database as it is, run ' +
      `'rookery db:resolve --rolled-back ${resumed.name}'.`,
  );
}
