import { dirname, join, relative, resolve, sep } from 'node:path';
import { Logger } from '@nestjs/common';
import { matchFolders, type AppFolders, type PackagePath } from '#core';
import type { DiscoverySettings } from '../kernel.settings.js';

/** What `layered` says. It stands for the data directory, which `DATA_DIR` may have moved. */
const USUAL_STORAGE = '../var/files';

/** Where the running app keeps its files, templates and translations. */
export async function findAppFolders(
  { sourceRoot, folders }: Pick<DiscoverySettings, 'sourceRoot' | 'folders'>,
  paths: readonly PackagePath[],
  projectDirectory: string,
): Promise<AppFolders> {
  const own = async (kind: 'templates' | 'translations') =>
    (await matchFolders(sourceRoot, folders[kind])).map((folder) => join(sourceRoot, folder));
  const shipped = (kind: string) => paths.flatMap((it) => (it.kind === kind && it.folder) || []);
  return {
    storage: storageOf(sourceRoot, folders.storage, projectDirectory),
    own: { templates: await own('templates'), translations: await own('translations') },
    ofPackages: { templates: shipped('templates'), translations: shipped('translations') },
  };
}

/** Both sets of folders, of which the later wins. */
export function joinAppFolders(earlier: AppFolders, later: AppFolders): AppFolders {
  const both = (whose: 'own' | 'ofPackages') => ({
    templates: [...earlier[whose].templates, ...later[whose].templates],
    translations: [...earlier[whose].translations, ...later[whose].translations],
  });
  const storage = later.storage ?? earlier.storage;
  return { storage, own: both('own'), ofPackages: both('ofPackages') };
}

function storageOf(sourceRoot: string, globs: readonly string[], project: string) {
  const [glob] = globs.filter((it) => !it.startsWith('!'));
  if (glob === undefined || glob === USUAL_STORAGE) return undefined;
  const folder = resolve(sourceRoot, glob);
  const problem = /[*?{]/.test(glob)
    ? 'is a pattern, and names no single folder'
    : isInside(buildFolder(sourceRoot, project), folder) &&
      `is ${folder}, among the running code, where a build would delete the files`;
  if (!problem) return folder;
  new Logger('Kernel').warn(
    `The architecture's 'storage' ${problem}. Files stay in DATA_DIR. Name one folder outside ` +
      "the code, such as '../uploads'.",
  );
  return undefined;
}

/** With code in `dist/src`, the whole of `dist` is the build's. */
function buildFolder(sourceRoot: string, project: string): string {
  const steps = relative(project, sourceRoot).split(sep);
  const depth = steps.findIndex((step) => step === 'dist' || step === 'build');
  return depth === -1 ? sourceRoot : resolve(project, ...steps.slice(0, depth + 1));
}

function isInside(outer: string, folder: string): boolean {
  return folder === outer || (dirname(folder) !== folder && isInside(outer, dirname(folder)));
}
