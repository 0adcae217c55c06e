import { readShippedTables } from '#core';
import type { SqlDialect } from '../drivers/driver.js';
import type { Migrator } from './migrator.js';

/** Runs each of Rookery's scripts that makes a table which is missing. Returns those tables. */
export async function createTables(migrator: Migrator, dialect: SqlDialect): Promise<string[]> {
  const scripts = readShippedTables(dialect, 'sql').map(({ text }) => ({
    text,
    tables: [...text.matchAll(/^CREATE TABLE IF NOT EXISTS ["`](\w+)/gm)].map(
      ([, name = '']) => name,
    ),
  }));
  const missing = await migrator.missingTables(scripts.flatMap(({ tables }) => tables));
  const due = scripts.filter(({ tables }) => tables.some((table) => missing.includes(table)));
  if (due.length > 0) await migrator.runScript(due.map(({ text }) => text).join('\n'));
  return missing;
}
