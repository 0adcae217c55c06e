import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { OptionsError, type Environment } from 'nestjs-rookery/core';
import { OptionReader, showValue } from '#core';
import { readExcludedPackages, readFolders, type Folders } from './discovery/architecture.js';
import type { EnvironmentName, KernelOptions } from './kernel.options.js';

export const ENVIRONMENTS: readonly EnvironmentName[] = [
  'production',
  'staging',
  'development',
  'testing',
];

export interface DiscoverySettings {
  readonly sourceRoot: string;
  readonly folders: Folders;
  /** Undefined when no package is to be discovered. */
  readonly excludedPackages: readonly string[] | undefined;
}

export interface KernelSettings {
  readonly read: OptionReader<KernelOptions>;
  readonly discovery: DiscoverySettings | undefined;
  readonly projectFolders: boolean;
  readonly prefix: string | undefined;
  readonly shutdownTimeoutMs: number;
  readonly gracefulShutdown: boolean;
}

export function readKernelSettings(owner: string, options: KernelOptions): KernelSettings {
  const read = new OptionReader(owner, options, [
    'module',
    'config',
    'architecture',
    'sourceRoot',
    'packages',
    'projectFolders',
    'logs',
    'shutdownTimeout',
    'gracefulShutdown',
    'http',
  ]);
  const module = read.parse('module', 'a module, or a function that returns one', (value) =>
    typeof value === 'function' || (value && 'module' in Object(value)) ? value : undefined,
  );
  if (!module) read.fail('module', 'is missing. Pass the root module: { module: AppModule }.');
  read.child('config');
  return {
    read,
    discovery: options.architecture === undefined ? undefined : readDiscovery(read, options),
    projectFolders: read.boolean('projectFolders') ?? false,
    prefix: read.child('http').string('prefix'),
    shutdownTimeoutMs: read.period('shutdownTimeout', { max: '1d' }) ?? 25_000,
    gracefulShutdown: read.boolean('gracefulShutdown') ?? true,
  };
}

export function readEnvironmentName({ name }: Environment): EnvironmentName {
  const known = ENVIRONMENTS.find((candidate) => candidate === name);
  if (known) return known;
  throw new OptionsError(
    'Kernel',
    `the environment is ${showValue(name)}. Set APP_ENV to one of: ${ENVIRONMENTS.join(', ')}.`,
    'APP_ENV',
  );
}

function readDiscovery(
  read: OptionReader<KernelOptions>,
  { sourceRoot, packages }: KernelOptions,
): DiscoverySettings {
  const folders = readFolders(read.child('architecture'));
  if (sourceRoot === undefined) {
    read.fail(
      'sourceRoot',
      "is needed with 'architecture'. Pass import.meta.dirname, or __dirname in CommonJS.",
    );
  }
  const root = String(sourceRoot);
  return {
    sourceRoot: root.startsWith('file:') ? fileURLToPath(root) : resolve(root),
    folders,
    excludedPackages: readExcludedPackages(read, packages),
  };
}
