import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';

it('types field names, rules and nested classes from the registered class', () => {
  const compiler = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  const project = fileURLToPath(new URL('../../test/typings', import.meta.url));
  const run = spawnSync(process.execPath, [compiler, '-p', project], { encoding: 'utf8' });
  expect([run.stdout, run.status]).toEqual(['', 0]);
});
