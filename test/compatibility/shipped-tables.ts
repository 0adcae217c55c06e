import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';

export const root = join(import.meta.dirname, '../..');

function shipped(library, extension) {
  const folder = join(root, 'libs', library, 'prisma');
  return (existsSync(folder) ? readdirSync(folder) : [])
    .filter((name) => name.endsWith(extension))
    .sort((a, b) => a.localeCompare(b, 'en', { numeric: true }))
    .map((name) => join(folder, name));
}

/** A library's SQL files, the oldest version first. */
export const shippedSql = (library) => shipped(library, '.sql');

export const shippedModels = (library) => shipped(library, '.prisma');
