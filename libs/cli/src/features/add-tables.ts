import { posix } from 'node:path';
import { argumentsOf, main, parseBlocks, textOf, type Block } from '#database';
import { addMigration, migrationNames } from '../prisma/add-migration.js';
import { requireSchema } from '../prisma/find-schema.js';
import { appendLines } from '../project/text-file.js';
import { tableModels, tableScripts, type Dialect } from '../tables/shipped-tables.js';
import type { AppChanges } from './app-changes.js';

/** Adds the shipped models and migrations of a feature, such as `outbox`. */
export function addShippedTables(changes: AppChanges, dialect: Dialect, feature: string): void {
  const models = tableModels(dialect, [feature]).map(({ text }) => text);
  const scripts = tableScripts(dialect, [feature]).map(({ version, text }) => ({
    name: `rookery_${feature}_v${version}`,
    sql: text,
  }));
  addTables(changes, dialect, models.join('\n'), scripts);
}

/** Leaves a schema alone that has any of the tables, which may be of an older version. */
export function addTables(
  changes: AppChanges,
  provider: Dialect,
  models: string,
  scripts: readonly { name: string; sql: string }[],
): void {
  const { draft, app } = changes;
  const { blocks, mainFile } = requireSchema(draft);
  const tables = parseBlocks(models).map(tableOf);
  if (blocks.some((block) => block.kind === 'model' && tables.includes(tableOf(block)))) return;

  draft.write(mainFile, appendLines(draft.read(mainFile) ?? '', `\n${models}`));
  const created = new RegExp(String.raw`CREATE TABLE [^(]*\b(?:${tables.join('|')})\b`, 'i');
  const isMigrated = migrationNames(draft, app.migrations).some((name) =>
    created.test(draft.read(posix.join(app.migrations, name, 'migration.sql')) ?? ''),
  );
  if (isMigrated) {
    changes.notes.push(
      `A migration makes ${tables.join(', ')} already. Run 'rookery make:migration NAME' for what differs.`,
    );
    return;
  }
  for (const script of scripts) addMigration(draft, app.migrations, { ...script, provider });
}

export function tableOf({ name, lines }: Block): string {
  return (
    lines.map((line) => textOf(main(argumentsOf(line, '@@map') ?? [], 'name'))).find(Boolean) ??
    name
  );
}
