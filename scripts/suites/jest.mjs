import { spawnSync } from 'node:child_process';
import { sep } from 'node:path';
import { filesIn, root } from '../workspace.mjs';

const NODE_FLAGS = [
  '--experimental-vm-modules',
  '--disable-warning=ExperimentalWarning',
  // A test's embedded database is gone before optimising it would pay.
  '--liftoff-only',
  // Each suite loads Nest anew. In a small young generation, all of that is copied again and again.
  '--min-semi-space-size=64',
  '--max-semi-space-size=64',
];

/** Huge pages, where Linux has them, spare each embedded database thousands of page faults. */
const ENVIRONMENT = { GLIBC_TUNABLES: 'glibc.malloc.hugetlb=1' };

export const ALL_SUITES = ['libs', 'apps', 'test']
  .flatMap((folder) => filesIn(folder))
  .filter((file) => file.endsWith('.spec.ts'))
  .map((file) => file.replaceAll(sep, '/'));

/** The suites at these paths. A path without one is an error, so that a move cannot shrink a set. */
export function suitesIn(paths) {
  const stale = paths.filter((path) => !ALL_SUITES.some((file) => file.startsWith(path)));
  if (stale.length > 0) {
    throw new Error(`No suite is at ${stale.join(', ')}. Correct the list in scripts/suites/.`);
  }
  return ALL_SUITES.filter((file) => paths.some((path) => file.startsWith(path)));
}

/** Runs the suites, or those of them that Jest's `args` select. Returns the exit code. */
export function runJest(suites, args, cwd = root) {
  const matches = suites.map((file) => `--testMatch=<rootDir>/${file}`);
  const { status } = spawnSync(
    process.execPath,
    [...NODE_FLAGS, 'node_modules/jest/bin/jest.js', ...args, ...matches],
    { cwd, env: { ...ENVIRONMENT, ...process.env }, stdio: 'inherit' },
  );
  return status ?? 1;
}
