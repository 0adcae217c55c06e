import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { transformSync } from '@swc/core';
import { eventually, TestClient } from 'nestjs-rookery/testing';
import { temporaryFolder } from '../../support/folders.js';
import { cleanEnvironment, root, run } from '../../support/package.js';
import { extractReleased } from './history.js';

const SWC = {
  swcrc: false,
  jsc: {
    target: 'es2023',
    parser: { syntax: 'typescript', decorators: true },
    transform: { legacyDecorator: true, decoratorMetadata: true, verbatimModuleSyntax: true },
    keepClassNames: true,
  },
};

const running = new Set();
afterAll(() => Promise.all([...running].map((shop) => shop.stop('SIGKILL'))));

/** The release has passed its type check, so its types are only removed. */
function transpile(project, folder) {
  for (const name of readdirSync(join(project, folder), { recursive: true })) {
    if (!/^[^/]+\/src\/.*(?<!\.spec)\.ts$/.test(name)) continue;
    const output = join(project, 'dist', folder, name.replace(/\.ts$/, '.js'));
    mkdirSync(dirname(output), { recursive: true });
    writeFileSync(
      output,
      transformSync(readFileSync(join(project, folder, name), 'utf8'), SWC).code,
    );
  }
}

/**
 * The released shop as a user's app, with Rookery in its `node_modules`. All other packages are
 * those of this checkout.
 */
export async function checkOutReleasedShop() {
  const folder = temporaryFolder({
    'shop/package.json': JSON.stringify({ name: 'shop', private: true, type: 'module' }),
  });
  const [app, release] = [join(folder, 'shop'), join(folder, 'release')];
  const installed = join(app, 'node_modules/nestjs-rookery');
  for (const path of [release, dirname(installed)]) mkdirSync(path);
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'));
  extractReleased(release, 'libs', 'package.json', 'package-lock.json');
  extractReleased(app, 'apps', 'prisma', 'tsconfig.json', 'rookery.config.js');

  const node = (args, variables) => run(process.execPath, args, app, variables);
  const tool = (path) => join(root, 'node_modules', path);
  // Generating never runs the schema engine, but downloads it unless one is named.
  await node([tool('prisma/build/index.js'), 'generate', '--no-hints'], {
    PRISMA_SCHEMA_ENGINE_BINARY: process.execPath,
    CHECKPOINT_DISABLE: '1',
  });
  transpile(release, 'libs');
  transpile(app, 'apps');
  symlinkSync(release, installed);

  return {
    lockedPackages: JSON.parse(readFileSync(join(release, 'package-lock.json'), 'utf8')).packages,
    start: (variables) => start(app, variables),
    migrate: (variables) =>
      node(
        ['-e', "import('nestjs-rookery/database').then((it) => it.migrateDatabase())"],
        variables,
      ),
    /** The folder of the Rookery that the app loads. */
    rookery: async () =>
      dirname((await node(['-p', "require.resolve('nestjs-rookery/package.json')"])).trim()),
    /** Installs today's build, and compiles the app against it, with its own strict settings. */
    async upgrade() {
      for (const path of [installed, release, join(app, 'dist')]) rmSync(path, { recursive: true });
      symlinkSync(root, installed);
      await node([tool('typescript/bin/tsc'), '-p', 'apps/tsconfig.build.json']);
    },
  };
}

async function start(cwd, variables) {
  const child = spawn(process.execPath, ['--liftoff-only', 'dist/apps/shop/src/main.js'], {
    cwd,
    env: cleanEnvironment({ NO_COLOR: '1', APP_ENV: 'development', ...variables }),
  });
  const exited = once(child, 'close').then(([code, signal]) => {
    running.delete(shop);
    return code ?? signal;
  });
  const shop = {
    output: '',
    visitor: (headers = {}) => new TestClient(`http://127.0.0.1:${variables.PORT}`, headers),
    stop: (signal = 'SIGTERM') => (child.kill(signal), exited),
  };
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (chunk) => (shop.output += chunk));
  }
  running.add(shop);
  const isHealthy = () => running.has(shop) && shop.visitor().get('/health').expectStatus(200);
  await eventually(isHealthy, '120s');
  if (!running.has(shop)) throw new Error(`The shop did not start:\n${shop.output}`);
  return shop;
}
