// Runs Jest with the given arguments, on:
//
//   npm test              the quick suites, which need no build
//   npm test -- PATH      any suite at that path
//   npm run test:slow     all but the quick suites
//   npm run test:faults   the fault suites at full length; the slow set has their short form
import { ALL_SUITES, runJest, suitesIn } from './suites/jest.mjs';
import { QUICK_SUITES } from './suites/quick.mjs';
import { ensureInstalled, generateClients, prepareShop } from './workspace.mjs';

const args = process.argv.slice(2);
const quick = suitesIn(QUICK_SUITES);

if (args[0] === '--slow') {
  prepareShop();
  const slow = ALL_SUITES.filter((file) => !quick.includes(file));
  process.exitCode = runJest(slow, args.slice(1));
} else if (args[0] === '--full-faults') {
  prepareShop();
  Object.assign(process.env, { FULL_FAULTS: '1', FAIL_ON_SKIP: '1' });
  process.exitCode = runJest(suitesIn(['test/faults/']), args.slice(1));
} else if (args.some((arg) => !arg.startsWith('-'))) {
  prepareShop();
  process.exitCode = runJest(ALL_SUITES, args);
} else {
  ensureInstalled();
  generateClients();
  console.error('Running the quick suites. `npm run test:slow` runs the others.');
  process.exitCode = runJest(quick, args);
}
