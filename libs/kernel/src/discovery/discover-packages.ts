import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import type { DynamicModule, Type } from '@nestjs/common';
import { decodeText, errorMessage, readPackagePaths, type PackagePath } from '#core';
import { KernelDiscoveryError } from '../errors.js';
import type { RootModule } from '../kernel.options.js';
import { importFile } from './import-file.js';

interface Manifest {
  dependencies?: Record<string, string>;
  optionalDependencies?: Record<string, string>;
  rookery?: { module?: unknown; file?: unknown; paths?: unknown };
}

type PackageModule = Type & { forRoot?: () => DynamicModule | Promise<DynamicModule> };

/** What the project's direct dependencies declare, without the modules that the app imports itself. */
export async function discoverPackages(
  directory: string,
  excluded: readonly string[],
  declared: ReadonlySet<unknown>,
): Promise<{ modules: RootModule[]; paths: PackagePath[] }> {
  const project = findUp(directory, 'package.json');
  if (!project) return { modules: [], paths: [] };
  const { dependencies, optionalDependencies } = readManifest(project);
  const names = Object.keys({ ...dependencies, ...optionalDependencies }).sort();
  const modules: RootModule[] = [];
  const paths: PackagePath[] = [];
  for (const name of names.filter((it) => !excluded.includes(it))) {
    const found = findUp(dirname(project), join('node_modules', name, 'package.json'));
    if (!found) continue;
    const manifest = realpathSync(found);
    const { rookery } = readManifest(manifest);
    paths.push(...readPackagePaths(name, dirname(manifest), rookery?.paths));
    const module = await moduleOf(name, rookery, manifest, project);
    if (module && !declared.has(module)) modules.push((await module.forRoot?.()) ?? module);
  }
  return { modules, paths };
}

async function moduleOf(
  name: string,
  rookery: Manifest['rookery'],
  manifest: string,
  project: string,
): Promise<PackageModule | undefined> {
  if (rookery?.module === undefined) return undefined;
  const { module, file = entryOf(name, project) } = rookery;
  const fix = `Correct its "rookery" entry, or list it under 'packages.exclude'.`;
  if (typeof module !== 'string' || typeof file !== 'string') {
    throw new KernelDiscoveryError(name, `must declare "module" and "file" as text. ${fix}`);
  }
  const found = (await importFile(resolve(dirname(manifest), file)))[module];
  if (typeof found === 'function') return found as PackageModule;
  throw new KernelDiscoveryError(name, `declares ${module}, which ${file} does not export. ${fix}`);
}

/** Undefined for a package that only `import` can load, which Node resolves for nobody else. */
function entryOf(name: string, project: string): string | undefined {
  try {
    return createRequire(project).resolve(name);
  } catch {
    return undefined;
  }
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
