// Runs Jest with the given arguments. Some suites start the built shop, so it is built first.
import { spawnSync } from 'node:child_process';
import { JEST, prepareShop, root } from './workspace.mjs';

prepareShop();
// The fault suites run in a short form with the others, and at full length when asked.
const [first, ...rest] = process.argv.slice(2);
const isFull = first === '--full-faults';
const args = isFull ? ['test/faults', ...rest] : process.argv.slice(2);
const { status } = spawnSync(process.execPath, [...JEST, ...args], {
  cwd: root,
  env: { ...process.env, ...(isFull && { FULL_FAULTS: '1', FAIL_ON_SKIP: '1' }) },
  stdio: 'inherit',
});
process.exit(status ?? 1);
