import { posix } from 'node:path';
import type { Draft } from '../project/draft.js';

/** Starts each line that tells of lost data in a written migration. `rookery dev` looks for it. */
export const LOSS_MARK = '-- Drops data:';

const STAMP = /^\d{14}(?!\d)/;

/** Adds a migration that runs after all others, and gives the path of its file. */
export function addMigration(
  draft: Draft,
  folder: string,
  migration: { name: string; sql: string; provider: string },
): string {
  const { name, sql, provider } = migration;
  const last = migrationNames(draft, folder).at(-1) ?? '';
  const now = Number(new Date().toISOString().replace(/\D/g, '').slice(0, 14));
  // After a name such as `init` or `9_tags`, no time would come last by itself.
  const isAfter = /^\d{14}_/.test(last) || String(now).localeCompare(last) > 0;
  const prefix = isAfter ? '' : `${last.replace(/_\d{14}_.*$/, '')}_`;
  // The last one may be from this very second, or from a clock that is ahead.
  const stamp = Math.max(now, Number(STAMP.exec(last.slice(prefix.length))?.[0] ?? 0) + 1);

  const path = posix.join(folder, `${prefix}${stamp}_${name}`, 'migration.sql');
  draft.create({ path, text: `${sql.trimEnd()}\n` });
  draft.create({
    path: posix.join(folder, 'migration_lock.toml'),
    text: `provider = "${provider}"\n`,
  });
  return path;
}

/** In the order in which they run. */
export function migrationNames(draft: Draft, folder: string): string[] {
  return draft
    .list(folder)
    .filter((name) => draft.has(posix.join(folder, name, 'migration.sql')))
    .sort((a, b) => a.localeCompare(b));
}
