import { readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, join } from 'node:path';
import { root, run } from '../support/package.js';

it('gives an app a transaction, queued mail and auth with PGlite alone', async () => {
  const printed = await run(process.execPath, ['test/package/without-prisma.mjs'], root);
  expect(JSON.parse(printed)).toEqual({
    refusal: 'database.unique_violation',
    orders: [{ id: '1', lines: { tea: 2 } }],
    mail: ['first'],
    failedLogins: [{ count: 1 }],
  });
});

it('names no ORM and no driver in the declarations of nestjs-rookery/sql', () => {
  const files = new Set([join(root, 'dist/libs/sql/src/index.d.ts')]);
  const packages = new Set();
  for (const file of files) {
    for (const [, name] of readFileSync(file, 'utf8').matchAll(/(?:from |import\()['"]([^'"]+)/g)) {
      if (name.startsWith('.')) files.add(join(dirname(file), name.replace(/js$/, 'd.ts')));
      else packages.add(name);
    }
  }
  expect(packages).toContain('nestjs-rookery/core');
  expect(
    [...packages].filter(
      (name) => !isBuiltin(name) && !/^(@nestjs\/|#core$|nestjs-rookery\/core$)/.test(name),
    ),
  ).toEqual([]);
});
