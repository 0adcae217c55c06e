import { lstat, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';

const DAY_MS = 86_400_000;

/** Removes what a crashed process left in a folder. Newer entries may be another process's. */
export async function removeLeftovers(folder: string, prefix: string): Promise<void> {
  const names = await readdir(folder).catch(() => []);
  for (const name of names.filter((candidate) => candidate.startsWith(prefix))) {
    const path = join(folder, name);
    try {
      if ((await lstat(path)).mtimeMs < Date.now() - DAY_MS) await rm(path, { recursive: true });
    } catch {
      // It is gone already, or belongs to another user.
    }
  }
}
