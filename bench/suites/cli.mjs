// How the time of `rookery validate` grows with a generated project's size.
import assert from 'node:assert/strict';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { layered, runCli } from '../../dist/libs/cli/src/index.js';
import { median, report } from '../harness.mjs';

const SIZES = [500, 2000, 8000];
/** The generators that need no app. */
const KINDS = ['use-case', 'controller', 'gateway', 'guard', 'repository', 'enum', 'command'];
/** Linear growth keeps the time for each file level; quadratic growth would quadruple it. */
const MIN_RATIO = 0.7;

const folder = mkdtempSync(join(tmpdir(), 'rookery-bench-'));
try {
  const projects = SIZES.map((size) => ({ size, root: generate(size), times: [] }));
  for (let round = -1; round < 3; round++) {
    for (const { root, times } of projects) {
      globalThis.gc?.();
      const ms = await validate(root);
      if (round >= 0) times.push(ms);
    }
  }
  const rates = projects.map(({ size, times }) => size / median(times));
  report(
    'rookery validate, once TypeScript is loaded; the ratio is files a second against the size before',
    projects.map(({ size, times }, index) => {
      const row = { name: `${size} files`, value: Math.round(median(times)), unit: 'ms' };
      const ratio = rates[index] / rates[index - 1];
      return index === 0 ? row : { ...row, ratio, target: MIN_RATIO, met: ratio >= MIN_RATIO };
    }),
  );
} finally {
  rmSync(folder, { recursive: true, force: true });
}

async function validate(directory) {
  let printed = '';
  const start = performance.now();
  await runCli(['validate', '--json'], {
    directory,
    stdout: { write: (text) => (printed += text) },
  });
  const ms = performance.now() - start;
  const rules = JSON.parse(printed).findings.map(({ rule }) => rule);
  assert.deepEqual(rules, ['boundary/http-client']);
  return ms;
}

/** Domains with one of each kind, each of which imports the one before it, and one planted fault. */
function generate(size) {
  const files = new Map([['planted.ts', `import 'axios';`]]);
  const name = { given: 'item', kebab: 'item', snake: 'item', camel: 'item', pascal: 'Item' };
  for (let index = 0; files.size < size; index++) {
    const domain = `d${index}`;
    const folderOf = (kind) => layered.folders[kind][0].replace('*', domain);
    for (const generator of layered.generators.filter((one) => KINDS.includes(one.name))) {
      const plan = generator.plan({ name, domain, folder: folderOf, read: () => undefined });
      for (const entry of Object.entries(plan.files)) files.set(...entry);
    }
    const earlier = index > 0 ? `import { Item as Earlier } from '../d${index - 1}/index.js';` : '';
    files.set(`domains/${domain}/index.ts`, `${earlier}\nexport * from './use-cases/item.js';`);
  }
  const root = join(folder, String(size));
  for (const [path, text] of [...files, ['../package.json', '{}']]) {
    mkdirSync(dirname(join(root, 'src', path)), { recursive: true });
    writeFileSync(join(root, 'src', path), text);
  }
  return root;
}
