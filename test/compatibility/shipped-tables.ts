import { existsSync, readdirSync } from 'node:fs';
import { basename, join } from 'node:path';

export const root = join(import.meta.dirname, '../..');

const featureOf = (file) => basename(file).split('.')[0];
const versionOf = (file) => Number(/\.v(\d+)\./.exec(basename(file))?.[1] ?? 1);

function shipped(library, extension, dialect) {
  const folder = join(root, 'libs', library, 'prisma');
  return (existsSync(folder) ? readdirSync(folder) : [])
    .filter((name) => name.endsWith(extension))
    .filter((name) => name.includes('.mysql.') === (dialect === 'mysql'))
    .sort((a, b) => featureOf(a).localeCompare(featureOf(b), 'en') || versionOf(a) - versionOf(b))
    .map((name) => join(folder, name));
}

/** A library's SQL files for PostgreSQL, the oldest version first. */
export const shippedSql = (library) => shipped(library, '.sql');

export const shippedMysql = (library) => shipped(library, '.sql', 'mysql');

/** The latest models of each of a library's features, for PostgreSQL. */
export const shippedModels = (library) =>
  shipped(library, '.prisma').filter(
    (file, index, all) => featureOf(all[index + 1] ?? '') !== featureOf(file),
  );
