import { readdirSync, statSync } from 'node:fs';
import { join, posix } from 'node:path';

/** How far down `**` looks, since a link may lead in a circle. */
const MAX_DEPTH = 16;

/** Splits an architecture's globs into those that name folders and those that leave some out. */
export function splitGlobs(given: readonly string[] = []): { wanted: string[]; ignore: string[] } {
  const globs = given.map((glob) => glob.replace(/^(!?)\.\/|\/+$/g, '$1'));
  const negated = globs.filter((glob) => glob.startsWith('!'));
  return {
    wanted: globs.filter((glob) => !negated.includes(glob)),
    ignore: negated.flatMap((glob) => [glob.slice(1), `${glob.slice(1)}/**`]),
  };
}

/** The existing folders that the globs name, relative to `root` as the globs are. */
export async function matchFolders(root: string, globs: readonly string[] = []): Promise<string[]> {
  const { default: picomatch } = await import('picomatch');
  const { wanted, ignore } = splitGlobs(globs);
  const found = wanted.flatMap((pattern) => {
    const { base, glob } = picomatch.scan(pattern);
    const start = posix.normalize(base);
    if (!isFolder(join(root, start))) return [];
    if (!glob) return [start];
    const matches = picomatch(glob);
    const search = (below: string, depth: number): string[] =>
      entriesOf(join(root, start, below))
        .map((name) => posix.join(below, name))
        .filter((path) => isFolder(join(root, start, path)))
        .flatMap((path) => {
          if (matches(path)) return [posix.join(start, path)];
          return depth > 1 ? search(path, depth - 1) : [];
        });
    return search('', glob.includes('**') ? MAX_DEPTH : glob.split('/').length);
  });
  const isIgnored = picomatch(ignore);
  return [...new Set(found)].filter((folder) => !isIgnored(folder));
}

export function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}

/** Sorted, without hidden entries and packages. */
export function entriesOf(folder: string): string[] {
  return readdirSync(folder)
    .filter((name) => name !== 'node_modules' && !name.startsWith('.'))
    .sort();
}
