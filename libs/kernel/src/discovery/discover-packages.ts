import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import type { DynamicModule, Type } from '@nestjs/common';
import type { PackagePath } from '#core';
import { KernelDiscoveryError } from '../errors.js';
import type { RootModule } from '../kernel.options.js';
import { findDependencies, pathsOf, type Dependency } from './dependencies.js';
import { importFile } from './import-file.js';

type PackageModule = Type & { forRoot?: () => DynamicModule | Promise<DynamicModule> };

/** What the project's direct dependencies declare, without the modules that the app imports itself. */
export async function discoverPackages(
  directory: string,
  excluded: readonly string[],
  declared: ReadonlySet<unknown>,
): Promise<{ modules: RootModule[]; paths: PackagePath[] }> {
  const dependencies = findDependencies(directory, excluded);
  const modules: RootModule[] = [];
  for (const dependency of dependencies) {
    const module = await moduleOf(dependency);
    if (module && !declared.has(module)) modules.push((await module.forRoot?.()) ?? module);
  }
  return { modules, paths: dependencies.flatMap(pathsOf) };
}

async function moduleOf(dependency: Dependency): Promise<PackageModule | undefined> {
  const { name, folder, project, declared } = dependency;
  if (declared?.module === undefined) return undefined;
  const { module, file = entryOf(name, project) } = declared;
  const fix = `Correct its "rookery" entry, or list it under 'packages.exclude'.`;
  if (typeof module !== 'string' || typeof file !== 'string') {
    throw new KernelDiscoveryError(name, `must declare "module" and "file" as text. ${fix}`);
  }
  const found = (await importFile(resolve(folder, file)))[module];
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
