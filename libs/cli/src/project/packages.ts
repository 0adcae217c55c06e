import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { decodeText, errorMessage, isPlainObject } from '#core';
import { CommandError } from '../errors.js';
import { ancestors } from './paths.js';

export const ROOKERY = 'nestjs-rookery';

export interface Package {
  readonly name: string;
  /** An absolute path, with links resolved. */
  readonly folder: string;
  readonly manifest: Readonly<Record<string, unknown>>;
}

export function readPackage(folder: string, name?: string): Package {
  const file = join(folder, 'package.json');
  try {
    const manifest: unknown = JSON.parse(decodeText(readFileSync(file), file));
    if (!isPlainObject(manifest)) throw new Error('it does not hold an object.');
    return { name: name ?? String(manifest.name), folder: realpathSync(folder), manifest };
  } catch (error) {
    throw new CommandError(`${file} cannot be read: ${errorMessage(error)}`, error);
  }
}

/** A package as Node finds it from `root`, which covers npm, pnpm and workspaces alike. */
export function findPackage(root: string, name: string): Package | undefined {
  const folder = ancestors(root)
    .map((above) => join(above, 'node_modules', name))
    .find((candidate) => existsSync(join(candidate, 'package.json')));
  return folder === undefined ? undefined : readPackage(folder, name);
}

/**
 * Rookery, and then the project's installed dependencies by name. Their own dependencies are left
 * out: the user did not choose those, and each package manager lays them out differently.
 */
export function installedPackages(root: string, excluded: readonly string[] = []): Package[] {
  const manifest = existsSync(join(root, 'package.json')) ? readPackage(root).manifest : {};
  const lists = [manifest.dependencies, manifest.devDependencies, manifest.optionalDependencies];
  const names = lists.filter(isPlainObject).flatMap((list) => Object.keys(list));
  const wanted = [...new Set([ROOKERY, ...names.sort()])].filter((it) => !excluded.includes(it));
  return wanted.flatMap((name) => findPackage(root, name) ?? []);
}

/** What a package declares under `"rookery"` in its package.json. */
export function declaredBy({ manifest }: Package, key: string): unknown {
  return isPlainObject(manifest.rookery) ? manifest.rookery[key] : undefined;
}

/** The package that this code is in, whether it runs built or from source. */
export function ownPackage(): Package {
  // The CommonJS build has a package.json of its own, but no `libs`.
  const isRoot = (folder: string) =>
    ['package.json', 'libs'].every((name) => existsSync(join(folder, name)));
  return readPackage(ancestors(dirname(fileURLToPath(import.meta.url))).find(isRoot) ?? '.');
}

/** Those of a list in the project's package.json that are not installed. */
export function missingPackages(root: string, list: 'dependencies' | 'devDependencies'): string[] {
  const listed = existsSync(join(root, 'package.json')) ? readPackage(root).manifest[list] : {};
  return Object.keys(isPlainObject(listed) ? listed : {}).filter(
    (name) => !findPackage(root, name),
  );
}

/** The range of a package that this release of Rookery was tested with. */
export function testedVersion(name: string): string {
  return (ownPackage().manifest.devDependencies as Record<string, string>)[name] ?? 'latest';
}
