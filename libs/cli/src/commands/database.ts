import { resolve } from 'node:path';
import type { MigrationOptions } from 'nestjs-rookery/sql';
import { cliCommand, json } from '../console/cli-command.js';
import { replaceFile } from '../console/replace-file.js';
import type { Invocation } from '../console/invocation.js';
import { UsageError } from '../errors.js';
import { findDatabase } from '../project/project-database.js';

// These run without the app, which refuses to boot while a migration is pending or has failed.

const migrations = { description: 'their folder (default: prisma/migrations)' } as const;

export const dbMigrate = cliCommand(
  {
    name: 'db:migrate',
    description: 'Apply the pending migrations',
    options: { migrations, json },
  },
  async (input, invocation) => {
    const { migrateDatabase } = await import('nestjs-rookery/sql');
    const applied = await migrateDatabase(await optionsOf(input, invocation));
    if (input.json) {
      invocation.output.json({ version: 1, applied });
      return;
    }
    invocation.output.success(
      applied.length > 0 ? `Applied ${applied.join(', ')}.` : 'The database is up to date.',
    );
  },
);

export const dbStatus = cliCommand(
  {
    name: 'db:status',
    description: 'List the migrations, and which are applied, pending or failed',
    options: { migrations, json },
  },
  async (input, invocation) => {
    const { migrationStatus } = await import('nestjs-rookery/sql');
    const { output } = invocation;
    const all = await migrationStatus(await optionsOf(input, invocation));
    const open = all.filter(({ state }) => state !== 'applied' && state !== 'missing');
    if (input.json) {
      output.json({ version: 1, migrations: all });
      return open.length === 0;
    }
    output.table(
      ['Migration', 'State'],
      all.map(({ name, state }) => [name, state]),
    );
    for (const { name, problem } of all) if (problem) output.line(`${name}: ${problem}`);
    if (open.length === 0) output.success('The database is up to date.');
    else if (open.every(({ state }) => state === 'pending'))
      output.line("Run 'rookery db:migrate'.");
    else output.line("Correct or restore the file, or see 'rookery db:resolve --help'.");
    return open.length === 0;
  },
);

export const dbResolve = cliCommand(
  {
    name: 'db:resolve',
    description: 'Record a migration as applied or rolled back, without running it',
    options: {
      applied: { description: 'a migration whose changes the database has' },
      rolledBack: {
        description: 'a failed migration that you have undone, and that may run again',
      },
      migrations,
    },
  },
  async (input, invocation) => {
    const { applied, rolledBack } = input;
    const given = applied ?? rolledBack;
    if (given === undefined || (applied !== undefined && rolledBack !== undefined)) {
      throw new UsageError("Give a migration's name after either --applied or --rolled-back.");
    }
    const { resolveMigration } = await import('nestjs-rookery/sql');
    const outcome = applied === undefined ? 'rolled-back' : 'applied';
    await resolveMigration(given, outcome, await optionsOf(input, invocation));
    invocation.output.success(`Marked ${given} as ${outcome.replace('-', ' ')}.`);
  },
);

export const dbExport = cliCommand(
  {
    name: 'db:export',
    description: 'Write the embedded database as SQL that psql loads into PostgreSQL',
    arguments: { file: { required: false, description: 'where to (default: standard output)' } },
    options: { migrations },
  },
  async (input, invocation) => {
    const { exportDatabase } = await import('nestjs-rookery/sql');
    const file = input.file === undefined ? undefined : resolve(invocation.directory, input.file);
    const sql = await exportDatabase(await optionsOf(input, invocation));
    if (file === undefined) {
      invocation.output.raw(sql);
      return;
    }
    await replaceFile(file, sql);
    invocation.output.success(`Wrote ${file}. Load it with: psql -f FILE URL`);
  },
);

async function optionsOf(
  input: { migrations?: string },
  invocation: Invocation,
): Promise<MigrationOptions> {
  const given =
    input.migrations === undefined ? undefined : resolve(invocation.directory, input.migrations);
  const found = await findDatabase(await invocation.project());
  return { ...found, migrations: given ?? found.migrations };
}
