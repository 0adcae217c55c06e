// Runs the library suites with other versions of Nest and the peers than the lock file has:
//
//   node scripts/test-peers.mjs lowest|nest-11|newest [--all] [Jest's arguments]
//
// It works on a copy of the project in var/peers/, with the libraries as they are built for release.
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { runJest, suitesIn } from './suites/jest.mjs';
import { PEER_SUITES } from './suites/peers.mjs';
import { buildLibraries, ensureInstalled, generateClients, root, run } from './workspace.mjs';

const NOT_COPIED = ['.git', 'bench', 'coverage', 'node_modules', 'var'];
/** No library suite uses these, and they are a third of the install. */
const TOOLS = /eslint|^@arethetypeswrong\/|^@nestjs\/cli$|^(dependency-cruiser|publint)$/;

ensureInstalled();
generateClients();
buildLibraries();
const { LANES } = await import('./peers/lanes.mjs');

const [lane, ...given] = process.argv.slice(2);
if (!Object.hasOwn(LANES, lane)) {
  console.error(`Name a lane: ${Object.keys(LANES).join(', ')}.`);
  process.exit(2);
}
const folder = join(root, 'var/peers', lane);
const suites = suitesIn(given.includes('--all') ? ['libs/'] : PEER_SUITES);
const args = ['--colors=false', ...given.filter((it) => it !== '--all')];
const readJson = (file) => JSON.parse(readFileSync(join(folder, file), 'utf8'));

copyProject();
install(LANES[lane]);
(await import(pathToFileURL(join(folder, 'scripts/workspace.mjs')))).generateClients();
process.exit(runJest(suites, args, folder));

function copyProject() {
  mkdirSync(folder, { recursive: true });
  for (const name of readdirSync(folder).filter((it) => it !== 'node_modules')) {
    rmSync(join(folder, name), { recursive: true });
  }
  for (const name of readdirSync(root).filter((it) => !NOT_COPIED.includes(it))) {
    const filter = (path) => basename(path) !== 'generated';
    cpSync(join(root, name), join(folder, name), { recursive: true, filter });
  }
}

function install(versions) {
  const manifest = readJson('package.json');
  const kept = Object.entries(manifest.devDependencies).filter(([name]) => !TOOLS.test(name));
  manifest.devDependencies = Object.fromEntries(kept);
  writeFileSync(join(folder, 'package.json'), JSON.stringify(manifest, null, 2));
  const names = Object.keys(versions).filter((name) => name in manifest.devDependencies);
  // Old releases name each other's newer ones as peers, which npm would hold against them.
  const flags = ['--no-save', '--include=dev', '--legacy-peer-deps', '--ignore-scripts'];
  const cache = lane === 'lowest' ? ['--prefer-offline'] : [];
  const specs = names.map((name) => `${name}@${versions[name]}`);
  run('npm', ['install', ...flags, ...cache, '--loglevel=error', ...specs], { cwd: folder });
  for (const name of names) {
    console.error(`${name} ${readJson(`node_modules/${name}/package.json`).version}`);
  }
}
