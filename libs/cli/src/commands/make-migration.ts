import { join, resolve } from 'node:path';
import { showValue } from '#core';
import { cliCommand } from '../console/cli-command.js';
import { kebabCase } from '../console/kebab-case.js';
import { CommandError, UsageError } from '../errors.js';
import { addMigration, LOSS_MARK } from '../prisma/add-migration.js';
import { requireSchema, type Schema } from '../prisma/find-schema.js';
import { refreshClient } from '../prisma/generate-client.js';
import { Draft } from '../project/draft.js';
import { relativePath } from '../project/paths.js';
import { findMigrations } from '../project/project-database.js';

export const makeMigration = cliCommand(
  {
    name: 'make:migration',
    description: 'Write the migration for a change of the Prisma schema, without a server',
    arguments: { name: { required: false, description: 'what changes, such as add-notes' } },
    options: {
      check: { type: 'boolean', description: 'write nothing, and fail if a migration is missing' },
      dryRun: { type: 'boolean', description: 'print the SQL, and write nothing' },
      schema: { description: 'its file or folder (default: prisma/schema.prisma)' },
      migrations: { description: 'their folder (default: prisma/migrations)' },
    },
  },
  async (input, invocation) => {
    const { output } = invocation;
    const isWritten = !input.check && !input.dryRun;
    const name = isWritten ? readName(input.name) : '';
    const project = await invocation.project();
    const inProject = (path: string) =>
      relativePath(project.root, resolve(invocation.directory, path));
    const draft = new Draft(project.root);
    const schema = requireSchema(draft, input.schema && inProject(input.schema));
    assertPostgres(schema);
    const folder = input.migrations ? inProject(input.migrations) : await findMigrations(project);

    const { diffSchema } = await import('../prisma/diff-schema.js');
    const { risksOf } = await import('../prisma/migration-risks.js');
    const sql = await diffSchema(schema, join(project.root, folder));
    if (!sql) {
      output.success(`The migrations in ${folder} match the schema.`);
      return;
    }
    if (input.check) {
      throw new CommandError(
        `${schema.path} has changes that no migration makes. Run 'rookery make:migration NAME'.\n\n${sql}`,
      );
    }

    const { losses, failures } = risksOf(sql);
    const notes = [
      ...losses.map((loss) => `${LOSS_MARK} ${loss}\n`),
      ...failures.map((failure) => `-- Fails if ${failure}\n`),
    ].join('');
    const text = notes ? `${notes}\n${sql}` : sql;
    if (isWritten) {
      const path = addMigration(draft, folder, { name, sql: text, provider: 'postgresql' });
      draft.commit();
      output.success(`Created ${path}`);
    } else {
      output.line(text);
    }
    for (const loss of losses) output.warning(`This drops data: ${loss}`);
    for (const failure of failures) output.warning(`This fails if ${failure}`);
    if (losses.length > 0) {
      output.line('Read it before you apply it. To keep the data of a rename, write RENAME there.');
    }
    if (isWritten && !input.schema && (await refreshClient(project.root))) {
      output.line('Generated the Prisma client.');
    }
  },
);

function readName(given: string | undefined): string {
  if (given !== undefined && /^[a-z\d][\w -]{0,99}$/i.test(given)) {
    return kebabCase(given)
      .trim()
      .replace(/[ _-]+/g, '_');
  }
  const problem =
    given === undefined ? 'Name the migration.' : `${showValue(given)} cannot be a name.`;
  throw new UsageError(
    `${problem} Use up to 100 ASCII letters, digits and dashes, such as 'add-notes'.`,
  );
}

function assertPostgres({ provider, path }: Schema): void {
  // Without a provider the schema is faulty, which the engine explains.
  if (provider === undefined || provider === 'postgresql') return;
  throw new CommandError(
    `Nothing was written: ${path} is for ${provider}, and Prisma's engine works without a server ` +
      "only for PostgreSQL. Run 'npx prisma migrate dev --create-only --name NAME', which needs a " +
      "server and downloads Prisma's native engine, or write the migration.sql yourself.",
  );
}
