import { existsSync, readdirSync, readlinkSync } from 'node:fs';
import { join, relative } from 'node:path';

/** Every file below a folder, hidden ones too, sorted. */
export function filesIn(folder) {
  if (!existsSync(folder)) return [];
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => !entry.isDirectory())
    .map((entry) => relative(folder, join(entry.parentPath, entry.name)))
    .sort();
}

/** The files below a folder that this process holds open. Only Linux can tell. */
export function openFilesIn(folder) {
  if (process.platform !== 'linux') return [];
  return readdirSync('/proc/self/fd').flatMap((descriptor) => {
    try {
      const target = readlinkSync(`/proc/self/fd/${descriptor}`);
      return target.startsWith(folder) ? [target] : [];
    } catch {
      return [];
    }
  });
}

/** The sorted paths of a listing. */
export async function pathsOf(listing) {
  const paths = [];
  for await (const { path } of listing) paths.push(path);
  return paths.sort();
}
