// Runs Jest with the given arguments. Some suites start the built shop, so it is built first.
import { spawnSync } from 'node:child_process';
import { prepareShop, root } from './workspace.mjs';

prepareShop();
// The fault suites run in a short form with the others, and at full length when asked.
const [first, ...rest] = process.argv.slice(2);
const isFull = first === '--full-faults';
const args = isFull ? ['test/faults', ...rest] : process.argv.slice(2);
const flags = ['--experimental-vm-modules', '--disable-warning=ExperimentalWarning'];
const { status } = spawnSync(
  process.execPath,
  [...flags, 'node_modules/jest/bin/jest.js', ...args],
  {
    cwd: root,
    env: { ...process.env, ...(isFull && { FULL_FAULTS: '1', FAIL_ON_SKIP: '1' }) },
    stdio: 'inherit',
  },
);
process.exit(status ?? 1);
