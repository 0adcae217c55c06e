import { realpathSync } from 'node:fs';
import { dirname, join, posix, relative, sep } from 'node:path';
import { entriesOf, isFolder, matchFolders } from '#core';
import type { Project } from './project.js';

export { isFolder };

/** With forward slashes on every platform, as reports and globs have them. */
export function relativePath(from: string, to: string): string {
  return relative(from, to).split(sep).join('/');
}

/** A folder and each one above it. */
export function ancestors(folder: string): string[] {
  return dirname(folder) === folder ? [folder] : [folder, ...ancestors(dirname(folder))];
}

/** The files under `folder`, sorted and relative to `root`, without hidden ones and packages. */
export function listFiles(root: string, folder: string, seen = new Set<string>()): string[] {
  const real = realpathSync(join(root, folder));
  if (seen.has(real)) return [];
  seen.add(real);
  return entriesOf(real).flatMap((name) => {
    const path = posix.join(folder, name);
    return isFolder(join(real, name)) ? listFiles(root, path, seen) : [path];
  });
}

/** The existing folders of one kind in the architecture, relative to the project's folder. */
export async function findFolders(project: Project, kind: string): Promise<string[]> {
  const { root, sourceRoot, architecture } = project;
  const found = await matchFolders(join(root, sourceRoot), architecture.folders[kind]);
  return found.map((folder) => posix.join(sourceRoot, folder));
}
