import type { Extension, Extensions } from '@electric-sql/pglite';
import { readMigrations } from '../../migrations/migration-files.js';
import { importExtension } from './pglite-packages.js';

const GAP = String.raw`(?:\s|--[^\n]*\n|/\*[^*]*\*/)+`;
const CREATE_EXTENSION = new RegExp(
  String.raw`\bCREATE EXTENSION (?:IF NOT EXISTS )?["']*(\w[\w-]*)`.replaceAll(' ', GAP),
  'gi',
);
/** What `CREATE EXTENSION … CASCADE` brings with it. */
const NEEDS: Partial<Record<string, string>> = { earthdistance: 'cube' };

/** The names of the extensions that the migrations in `folder` create. */
export async function extensionsOfMigrations(folder: string | undefined): Promise<string[]> {
  // Whoever applies the migrations reports a folder that cannot be read.
  const migrations = folder ? await readMigrations(folder, false).catch(() => []) : [];
  return migrations.flatMap(({ sql }) =>
    [...sql.matchAll(CREATE_EXTENSION)].flatMap(([, written = '']) => {
      const name = written.toLowerCase();
      return [name, NEEDS[name] ?? name];
    }),
  );
}

/** Those of `names` that PGlite ships. For any other, PostgreSQL says that it is not available. */
export async function loadExtensions(names: readonly string[]): Promise<Extensions> {
  const extensions: Extensions = {};
  for (const name of new Set(names)) {
    const key = name.replaceAll('-', '_');
    const extension = (await find(`contrib/${key}`, key)) ?? (await find(key, key));
    if (extension) extensions[name] = extension;
  }
  return extensions;
}

async function find(path: string, key: string): Promise<Extension | undefined> {
  return importExtension(path).then(
    (exports) => exports[key],
    () => undefined,
  );
}
