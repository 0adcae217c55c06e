import { lstatSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { CommandError } from '../errors.js';

export interface NewFile {
  readonly path: string;
  readonly text: string;
  readonly mode?: number;
}

export function assertFree(root: string, files: readonly NewFile[]): void {
  const taken = files.filter(({ path }) => lstatSync(join(root, path), { throwIfNoEntry: false }));
  if (taken.length === 0) return;
  const paths = taken.map(({ path }) => path).join(', ');
  throw new CommandError(`Nothing was written, since this exists: ${paths}. Choose another name.`);
}

/** Writes all of the files or none, and never over another. */
export function writeNewFiles(root: string, files: readonly NewFile[]): void {
  assertFree(root, files);
  const written: string[] = [];
  try {
    for (const { path, text, mode } of files) {
      const file = join(root, path);
      const folder = mkdirSync(dirname(file), { recursive: true });
      // An empty folder that stayed behind would pass for a domain or a migration.
      if (folder !== undefined) written.push(folder);
      writeFileSync(file, text, { flag: 'wx', mode });
      written.push(file);
    }
  } catch (error) {
    for (const file of written) rmSync(file, { recursive: true, force: true });
    throw error;
  }
}
