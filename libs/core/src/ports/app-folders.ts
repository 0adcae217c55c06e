import { existsSync } from 'node:fs';
import { resolve } from 'node:path';

type FileFolderKind = 'templates' | 'translations';

/** Where the architecture and the installed packages keep files. The kernel provides it. */
export abstract class AppFolders {
  /** An absolute path. Undefined leaves stored files in the data directory. */
  abstract readonly storage: string | undefined;
  /** The folders that exist, as absolute paths. */
  abstract readonly own: Readonly<Record<FileFolderKind, readonly string[]>>;
  abstract readonly ofPackages: Readonly<Record<FileFolderKind, readonly string[]>>;
}

/** The folders to read, of which the later wins. `given` takes the place of the app's usual ones. */
export function foldersToRead(
  kind: FileFolderKind,
  given: readonly string[] | undefined,
  folders: AppFolders | undefined,
): string[] {
  const own = given ?? [...[kind].filter(existsSync), ...(folders?.own[kind] ?? [])];
  const all = [...(folders?.ofPackages[kind] ?? []), ...own].map((folder) => resolve(folder));
  return all.filter((folder, index) => all.lastIndexOf(folder) === index);
}
