// The steps from a fresh clone to a running app. Each does nothing when its result is current.
// Only Node's own modules are imported here, since this runs before anything is installed.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';

export const root = dirname(import.meta.dirname);

/** Prisma schemas and where each generates its client. */
const CLIENTS = {
  'libs/database/test/columns.prisma': 'libs/database/test/generated',
  'prisma/schema.prisma': 'apps/shop/src/generated',
  'test/fixtures/prisma/schema.prisma': 'test/fixtures/generated/prisma',
  'test/fixtures/mariadb/schema.prisma': 'test/fixtures/generated/mariadb',
};

export function ensureInstalled(folder = root) {
  const lock = join(folder, 'package-lock.json');
  whenChanged(join(folder, 'node_modules'), fingerprint([lock]), () => {
    if (isInstalled(folder)) return;
    console.error('Installing dependencies…');
    // No dependency needs its install script, and Prisma's would try to download an engine.
    const quick = ['--prefer-offline', '--no-audit', '--no-fund'];
    run('npm', ['ci', '--include=dev', '--ignore-scripts', '--loglevel=error', ...quick], {
      cwd: folder,
      shell: process.platform === 'win32',
    });
  });
}

export function generateClients() {
  for (const [schema, output] of Object.entries(CLIENTS)) {
    whenChanged(join(root, output), fingerprint([schema, 'package-lock.json']), () =>
      // Generating never runs the schema engine, but downloads it unless one is named.
      node('prisma/build/index.js', ['generate', '--no-hints', '--schema', schema], {
        env: {
          ...process.env,
          PRISMA_SCHEMA_ENGINE_BINARY: process.execPath,
          CHECKPOINT_DISABLE: '1',
        },
      }),
    );
  }
}

export function buildLibraries() {
  const steps = ['scripts/build/optional-imports.mjs', 'scripts/build/commonjs.mjs'];
  const inputs = ['package.json', ...filesIn('scripts/build')];
  compile('libs', inputs, () => {
    rmSync(join(root, 'dist/cjs'), { recursive: true, force: true });
    for (const step of steps) run(process.execPath, [step]);
  });
}

export function buildApps() {
  compile('apps');
}

/** Everything that running the shop needs. */
export function prepareShop() {
  ensureInstalled();
  generateClients();
  buildLibraries();
  buildApps();
}

function compile(folder, furtherInputs = [], finish = () => undefined) {
  const [config, output] = [`${folder}/tsconfig.build.json`, `dist/${folder}`];
  const sources = filesIn(folder).filter((file) =>
    /^\w+[/\\][^/\\]+[/\\]src[/\\].*(?<!\.spec)\.c?ts$/.test(file),
  );
  const inputs = fingerprint([
    ...sources,
    ...furtherInputs,
    config,
    'tsconfig.json',
    'package-lock.json',
  ]);
  whenChanged(join(root, output), inputs, () => {
    console.error(`Building ${output}…`);
    rmSync(join(root, output), { recursive: true, force: true });
    node('typescript/bin/tsc', ['-p', config]);
    finish();
  });
}

export function filesIn(folder) {
  return readdirSync(join(root, folder), { recursive: true }).map((file) => join(folder, file));
}

// npm's own record of node_modules tells whether somebody's `npm install` already did the work.
function isInstalled(folder) {
  const packages = (file) => JSON.parse(readFileSync(join(folder, file), 'utf8')).packages;
  if (!existsSync(join(folder, 'node_modules/.package-lock.json'))) return false;
  const installed = packages('node_modules/.package-lock.json');
  return Object.entries(packages('package-lock.json')).every(
    ([path, { version, optional, devOptional }]) =>
      !path ||
      installed[path]?.version === version ||
      (!installed[path] && (optional || devOptional)),
  );
}

function whenChanged(output, inputs, make) {
  const stamp = join(output, '.stamp');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === inputs) return;
  make();
  mkdirSync(output, { recursive: true });
  writeFileSync(stamp, inputs);
}

function fingerprint(files) {
  const hash = createHash('sha256');
  for (const file of files.toSorted()) {
    hash.update(file).update(readFileSync(resolve(root, file)));
  }
  return hash.digest('hex');
}

function node(script, args, options) {
  run(process.execPath, [join(root, 'node_modules', script), ...args], options);
}

// Output goes to stderr, so that `npm pack --json` and `bench --json` stay parseable.
export function run(command, args, options) {
  const { status, error } = spawnSync(command, args, {
    cwd: root,
    stdio: ['ignore', 2, 2],
    ...options,
  });
  if (error) throw error;
  if (status !== 0) process.exit(status ?? 1);
}
