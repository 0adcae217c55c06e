import { join, resolve } from 'node:path';
import { Logger } from '@nestjs/common';
import { OptionsError } from 'nestjs-rookery/core';
import {
  findProjectConfig,
  findProjectRoot,
  OptionReader,
  showValue,
  type AppFolders,
} from '#core';
import {
  readExcludedPackages,
  readFolders,
  withPackagePaths,
  type KernelArchitecture,
} from './architecture.js';
import { findDependencies, pathsOf } from './dependencies.js';
import { findAppFolders } from './find-app-folders.js';
import { importFile } from './import-file.js';

/** The part of `rookery.config.js` that says where things are. */
interface ProjectConfig {
  architecture?: KernelArchitecture | string;
  sourceRoot?: string;
  folders?: KernelArchitecture['folders'];
  packages?: boolean | { exclude: readonly string[] };
}

/** What `layered` says. The command line has it, and is not loaded into a running app. */
const LAYERED = { folders: { templates: ['../templates'], translations: ['../translations'] } };

/** The folders as `rookery info:paths` shows them. Undefined without a config file. */
export async function findProjectFolders(directory: string): Promise<AppFolders | undefined> {
  const root = findProjectRoot(directory);
  const file = root && findProjectConfig(root);
  if (!root || !file) {
    new Logger('Kernel').warn(
      `'projectFolders' is set, but ${root ?? directory} has no rookery.config.js. The usual ` +
        'folders are used. Ship that file with the build, or remove the option.',
    );
    return undefined;
  }
  const config = (await importFile(join(root, file))) as ProjectConfig;
  const read = new OptionReader<ProjectConfig>(file, config);
  const architecture = await architectureOf(config, root, file);
  const given = { ...architecture.folders, ...config.folders };
  const excluded = readExcludedPackages(read, config.packages);
  const paths = excluded ? findDependencies(root, excluded).flatMap(pathsOf) : [];
  const folders = withPackagePaths(readFolders(new OptionReader(file, { folders: given })), paths);
  const sourceRoot = resolve(root, read.string('sourceRoot') ?? 'src');
  return findAppFolders({ sourceRoot, folders }, paths, root);
}

async function architectureOf(
  { architecture = 'layered' }: ProjectConfig,
  root: string,
  owner: string,
): Promise<Partial<KernelArchitecture>> {
  if (architecture === 'layered') return LAYERED;
  if (typeof architecture !== 'string') return architecture;
  for (const { folder, declared } of findDependencies(root)) {
    const file = declared?.architectures?.[architecture];
    if (typeof file === 'string') return importFile(join(folder, file));
  }
  const problem =
    `no dependency offers the architecture ${showValue(architecture)}. The running app takes its ` +
    "folders, so list its package under 'dependencies', not 'devDependencies'.";
  throw new OptionsError(owner, problem, 'architecture');
}
