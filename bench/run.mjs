// npm run bench [-- name…] [--json]. Each file in suites/ runs in a process of its own.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { ensureInstalled, prepareShop } from '../scripts/workspace.mjs';

const { values, positionals } = parseArgs({
  options: { json: { type: 'boolean' } },
  allowPositionals: true,
});
const known = readdirSync(new URL('suites', import.meta.url)).map((file) => file.split('.')[0]);
const unknown = positionals.find((name) => !known.includes(name));
if (unknown) {
  console.error(`There is no benchmark '${unknown}'. Choose from: ${known.join(', ')}.`);
  process.exit(2);
}

ensureInstalled(import.meta.dirname);
prepareShop();

const results = [];
for (const name of positionals.length > 0 ? positionals : known) {
  const child = fork(new URL(`suites/${name}.mjs`, import.meta.url), {
    execArgv: ['--expose-gc'],
    stdio: ['ignore', values.json ? 2 : 1, 2, 'ipc'],
  });
  child.on('message', (result) => results.push({ suite: name, ...result }));
  const [code] = await once(child, 'close');
  if (code !== 0) process.exitCode = 1;
}
if (values.json) console.log(JSON.stringify(results, null, 2));
