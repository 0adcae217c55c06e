import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';

const CONFIG_FILES = ['rookery.config.js', 'rookery.config.mjs', 'rookery.config.cjs'];

/** The name of the project's config file, if this folder has one. */
export function findProjectConfig(folder: string): string | undefined {
  return CONFIG_FILES.find((name) => existsSync(join(folder, name)));
}

/** The nearest folder with a config file or a package.json. */
export function findProjectRoot(directory: string): string | undefined {
  const folder = resolve(directory);
  if (findProjectConfig(folder) ?? existsSync(join(folder, 'package.json'))) return folder;
  return dirname(folder) === folder ? undefined : findProjectRoot(dirname(folder));
}
