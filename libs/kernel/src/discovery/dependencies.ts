import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { decodeText, errorMessage, readPackagePaths, type PackagePath } from '#core';
import { KernelDiscoveryError } from '../errors.js';

interface Manifest {
  dependencies?: Record<string, string>;
  optionalDependencies?: Record<string, string>;
  rookery?: {
    module?: unknown;
    file?: unknown;
    paths?: unknown;
    architectures?: Record<string, unknown>;
  };
}

export interface Dependency {
  readonly name: string;
  readonly folder: string;
  /** The package.json that lists it. */
  readonly project: string;
  /** What it declares under `"rookery"` in its own package.json. */
  readonly declared: Manifest['rookery'];
}

/** The project's installed direct dependencies by name, without those for development. */
export function findDependencies(
  directory: string,
  excluded: readonly string[] = [],
): Dependency[] {
  const project = findUp(directory, 'package.json');
  if (!project) return [];
  const { dependencies, optionalDependencies } = readManifest(project);
  const names = Object.keys({ ...dependencies, ...optionalDependencies }).sort();
  return names
    .filter((name) => !excluded.includes(name))
    .flatMap((name) => {
      const found = findUp(dirname(project), join('node_modules', name, 'package.json'));
      if (!found) return [];
      const manifest = realpathSync(found);
      return { name, folder: dirname(manifest), project, declared: readManifest(manifest).rookery };
    });
}

export function pathsOf({ name, folder, declared }: Dependency): PackagePath[] {
  return readPackagePaths(name, folder, declared?.paths);
}

function findUp(directory: string, path: string): string | undefined {
  const file = join(directory, path);
  if (existsSync(file)) return file;
  return dirname(directory) === directory ? undefined : findUp(dirname(directory), path);
}

function readManifest(file: string): Manifest {
  try {
    return JSON.parse(decodeText(readFileSync(file), file)) as Manifest;
  } catch (error) {
    throw new KernelDiscoveryError(file, `could not be read: ${errorMessage(error)}`);
  }
}
