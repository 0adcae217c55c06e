import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { RookeryError } from '../errors/rookery-error.js';

/** One file of `libs/<library>/prisma`. */
export interface TableFile {
  /** Such as `outbox` or `auth`. */
  readonly feature: string;
  readonly version: number;
  readonly text: string;
}

/** `outbox.v2.mysql.sql`. Without a dialect it is PostgreSQL's, and without a version the first. */
const FILE_NAME = /^([a-z][a-z0-9-]*)(?:\.v(\d+))?(?:\.(mysql))?\.(sql|prisma)$/;
const CREATES = /^\s*(CREATE TABLE|CREATE (?:UNIQUE )?INDEX|ADD COLUMN) (?!IF )/gm;
const DROPS = /^(DROP INDEX) (?!IF )/gm;

/**
 * The SQL or the Prisma models of Rookery's tables, by feature and version. A feature's first script
 * creates them, and each later one is the step from the one before. A script passes over what exists.
 */
export function readShippedTables(dialect: string, kind: 'sql' | 'prisma'): TableFile[] {
  const libs = findLibraries();
  return readdirSync(libs)
    .map((library) => join(libs, library, 'prisma'))
    .filter((folder) => existsSync(folder))
    .flatMap((folder) => readdirSync(folder).map((name) => ({ name, path: join(folder, name) })))
    .flatMap(({ name, path }) => {
      const [, feature, version = 1, written = 'postgresql', ending] = FILE_NAME.exec(name) ?? [];
      if (feature === undefined || written !== dialect || ending !== kind) return [];
      const text = readFileSync(path, 'utf8').replaceAll('\r\n', '\n');
      return { feature, version: Number(version), text: kind === 'sql' ? repeatable(text) : text };
    })
    .sort((a, b) => a.feature.localeCompare(b.feature, 'en') || a.version - b.version);
}

function repeatable(script: string): string {
  return script.replace(CREATES, '$&IF NOT EXISTS ').replace(DROPS, '$&IF EXISTS ');
}

/** Above this file, or for a bundle in a node_modules above it. */
function findLibraries(): string {
  for (const start of [dirname(fileURLToPath(import.meta.url)), process.cwd()]) {
    for (let folder = start; folder !== dirname(folder); folder = dirname(folder)) {
      const found = [join(folder, 'libs'), join(folder, 'node_modules/nestjs-rookery/libs')].find(
        (libs) => existsSync(join(libs, 'auth/prisma/auth.v1.sql')),
      );
      if (found) return found;
    }
  }
  throw new RookeryError(
    "The files with Rookery's tables were not found, as in a bundle without node_modules. Set " +
      "createTables: false, and put what 'rookery db:sql' prints into a migration.",
    { code: 'core.missing_package' },
  );
}
