import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { OptionsError } from 'nestjs-rookery/core';
import { findProjectConfig, findProjectRoot, isPlainObject, OptionReader } from '#core';
import { withContributions } from '../architecture/contributions.js';
import { findArchitecture, readFolders } from '../architecture/find-architecture.js';
import { CommandError } from '../errors.js';
import { importFile } from './import-file.js';
import { relativePath } from './paths.js';
import type { IgnoreRule, Project, RookeryConfig } from './project.js';

export { findProjectRoot };

export function projectRoot(directory: string): string {
  const root = findProjectRoot(directory);
  if (root) return root;
  throw new CommandError(
    `${resolve(directory)} is not in a project: no package.json is in or above it. ` +
      "Change to your project's folder, or start one with 'rookery new NAME'.",
  );
}

export async function loadProject(directory: string): Promise<Project> {
  const root = projectRoot(directory);
  const configFile = findProjectConfig(root);
  const owner = configFile ?? 'rookery.config.js';
  const config = configFile ? (await importFile(join(root, configFile))).default : {};
  if (!isPlainObject(config)) {
    throw new OptionsError(owner, 'it must export its options: export default { … }.');
  }
  const read = new OptionReader<RookeryConfig>(owner, config, [
    'architecture',
    'sourceRoot',
    'app',
    'folders',
    'packages',
    'exclude',
    'ignore',
    'validateOnBuild',
  ]);
  const chosen = await findArchitecture(config.architecture ?? 'layered', root, owner);
  const folders = { ...chosen.folders, ...readFolders(read.child('folders')) };
  const path = (given: string) => relativePath(root, resolve(root, given)) || '.';
  const sourceRoot = path(read.string('sourceRoot') ?? 'src');
  const { packages = true } = config;
  const excludedPackages =
    typeof packages === 'boolean'
      ? []
      : (read.child('packages', ['exclude']).strings('exclude') ?? []);
  const place = { root, sourceRoot: join(root, sourceRoot), excludedPackages };
  const own = { ...chosen, folders };
  return {
    root,
    configFile,
    architecture: packages ? await withContributions(own, place) : own,
    sourceRoot,
    app: path(read.string('app') ?? usualApp(root)),
    exclude: read.strings('exclude') ?? [],
    ignore: readIgnores(owner, read),
    validateOnBuild: read.boolean('validateOnBuild') ?? false,
  };
}

function usualApp(root: string): string {
  const files = ['dist/app.js', 'dist/app.module.js'];
  return files.find((file) => existsSync(join(root, file))) ?? 'dist/app.js';
}

function readIgnores(owner: string, config: OptionReader<RookeryConfig>): IgnoreRule[] {
  const entries = config.parse('ignore', 'a list of { rule, files, reason }', (value) =>
    Array.isArray(value) && value.every(isPlainObject) ? value : undefined,
  );
  return (entries ?? []).map((entry, index) => {
    const read = new OptionReader(owner, entry, ['rule', 'files', 'reason'], `ignore[${index}].`);
    return {
      rule: read.string('rule') || read.fail('rule', 'is missing. Give the id of a rule.'),
      files: read.strings('files'),
      reason: read.string('reason')?.trim() || read.fail('reason', 'is missing. Say why.'),
    };
  });
}
