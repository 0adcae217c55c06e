import { join } from 'node:path';
import { OptionsError } from 'nestjs-rookery/core';
import { OptionReader, readPackagePaths } from '#core';
import { importFile } from '../project/import-file.js';
import { declaredBy, installedPackages, type Package } from '../project/packages.js';
import { relativePath } from '../project/paths.js';
import type { Architecture, ArchitectureRule } from './architecture.js';

interface Place {
  readonly root: string;
  /** An absolute path. */
  readonly sourceRoot: string;
  readonly excludedPackages: readonly string[];
}

const FIX = "Correct it, or list the package under 'packages.exclude'.";

/** The architecture with the validators, advisors and paths that the project's packages declare. */
export async function withContributions(
  architecture: Architecture,
  { root, sourceRoot, excludedPackages }: Place,
): Promise<Architecture> {
  const folders = new Map(Object.entries(architecture.folders));
  const rules = { validators: [...architecture.validators], advisors: [...architecture.advisors] };
  for (const dependency of installedPackages(root, excludedPackages)) {
    const { name, folder: home } = dependency;
    for (const { kind, ...path } of readPackagePaths(name, home, declaredBy(dependency, 'paths'))) {
      const known = folders.get(kind) ?? [];
      // What a package ships comes first, so that the app's own files win.
      const all =
        path.folder === undefined
          ? [...known, path.glob]
          : [relativePath(sourceRoot, path.folder), ...known];
      folders.set(kind, [...new Set(all)]);
    }
    for (const list of ['validators', 'advisors'] as const) {
      for (const rule of await rulesOf(dependency, list)) {
        const other = [...rules.validators, ...rules.advisors].find(({ id }) => id === rule.id);
        // The project's own architecture may list the same rule already.
        if (!other) rules[list].push(rule);
        else if (other !== rule) refuse(name, `another rule has the id '${rule.id}'.`);
      }
    }
  }
  return { ...architecture, ...rules, folders: Object.fromEntries(folders) };
}

async function rulesOf(dependency: Package, list: string): Promise<ArchitectureRule[]> {
  const declared = { [list]: declaredBy(dependency, list) };
  const read = new OptionReader(`The package ${dependency.name}`, declared, undefined, 'rookery.');
  const rules: ArchitectureRule[] = [];
  for (const file of read.strings(list) ?? []) {
    const exported = [(await importFile(join(dependency.folder, file))).default].flat();
    if (!exported.every(isRule)) {
      const expected = "a rule or a list of rules, each with 'id' and check()";
      refuse(dependency.name, `the default export of ${file} must be ${expected}.`);
    }
    rules.push(...exported);
  }
  return rules;
}

function isRule(value: unknown): value is ArchitectureRule {
  const { id, check } = Object(value) as Record<string, unknown>;
  return typeof id === 'string' && typeof check === 'function';
}

function refuse(name: string, problem: string): never {
  throw new OptionsError(`The package ${name}`, `${problem} ${FIX}`);
}
