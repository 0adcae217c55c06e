import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';

it('compiles right uses of policies and templates, and refuses wrong ones', () => {
  const compiler = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  const project = fileURLToPath(new URL('.', import.meta.url));
  const run = spawnSync(process.execPath, [compiler, '-p', project], { encoding: 'utf8' });
  expect([run.stdout, run.status]).toEqual(['', 0]);
});
