import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { temporaryFolder } from './folders.js';
import { describeWithServer } from './servers.js';

export const root = join(import.meta.dirname, '../..');

/** A suite that installs from the npm registry at TEST_REGISTRY_URL. */
export function describeWithRegistry(name, suite) {
  describeWithServer('TEST_REGISTRY_URL', name, suite);
}

/** The environment of a user's shell: without what npm, Jest and the developer have added. */
export function cleanEnvironment(variables = {}) {
  const added =
    /^(npm_(?!config_(cache|userconfig)$)|JEST_|NODE_ENV$|NODE_OPTIONS$|APP_|DATA_DIR$|MAIL_|PORT$|\w+_URL$)/;
  const inherited = Object.entries(process.env).filter(([name]) => !added.test(name));
  return {
    ...Object.fromEntries(inherited),
    npm_config_registry: process.env.TEST_REGISTRY_URL,
    npm_config_prefer_offline: 'true',
    npm_config_audit: 'false',
    npm_config_fund: 'false',
    // Compilers and npm spend less time collecting garbage with a larger young generation.
    NODE_OPTIONS: '--max-semi-space-size=64',
    ...variables,
  };
}

/** Runs a program and returns its standard output; a failure shows all that it printed. */
export async function run(program, args, cwd, variables = {}) {
  const options = { cwd, env: cleanEnvironment(variables), maxBuffer: 2 ** 26, timeout: 400_000 };
  try {
    return (await promisify(execFile)(program, args, options)).stdout;
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`, { cause: error });
  }
}

/** Packs the checkout, and returns the tarball's path. */
export async function packTarball() {
  const folder = temporaryFolder();
  const name = await run('npm', ['pack', '--silent', '--pack-destination', folder], root);
  return join(folder, name.trim().split('\n').at(-1));
}

/** The versions of these packages that the checkout has installed, as `dependencies`. */
export function lockedVersions(...names) {
  const { packages } = JSON.parse(readFileSync(join(root, 'package-lock.json'), 'utf8'));
  return Object.fromEntries(names.map((name) => [name, packages[`node_modules/${name}`].version]));
}

/** A new app outside the checkout with Nest, and with Rookery from `source`. Returns its folder. */
export async function installApp(source, files = {}, more = []) {
  const nest = [
    '@nestjs/common',
    '@nestjs/core',
    '@nestjs/platform-express',
    'reflect-metadata',
    'rxjs',
  ];
  const dependencies = { ...lockedVersions(...nest, ...more), 'nestjs-rookery': source };
  const folder = temporaryFolder({
    'package.json': JSON.stringify({ private: true, dependencies }),
    ...files,
  });
  // From git, npm installs Prisma to build with. Its script would download an engine, unused here.
  await run('npm', ['install'], folder, { PRISMA_SCHEMA_ENGINE_BINARY: process.execPath });
  return folder;
}
