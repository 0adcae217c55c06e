// pglite-packages.ts for the CommonJS build. PGlite's CommonJS files reach Node's own modules by
// `import()`, which Jest refuses without a flag. So they are run here, with `require` in its place.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import type * as Packages from './pglite-packages.js';

const PGLITE = '@electric-sql/pglite';
const PARAMETERS = ['module', 'exports', 'require', '__filename', '__dirname', 'importByRequire'];

const loaded = new Map<string, unknown>();

export const importPglite: typeof Packages.importPglite = () => importPackage(PGLITE);

export const importPgliteAdapter: typeof Packages.importPgliteAdapter = () =>
  importPackage('pglite-prisma-adapter');

export const importPgDump: typeof Packages.importPgDump = () =>
  importPackage('@electric-sql/pglite-tools/pg_dump');

export const importExtension: typeof Packages.importExtension = (path) =>
  importPackage(`${PGLITE}/${path}`);

/** `never` stands for the types that the ES file gives. */
function importPackage(name: string): Promise<never> {
  return new Promise((resolve) => resolve(requirePackage(name) as never));
}

function requirePackage(name: string): unknown {
  if (!loaded.has(name)) loaded.set(name, run(createRequire(import.meta.url).resolve(name)));
  return loaded.get(name);
}

function run(file: string): unknown {
  const requireThere = createRequire(file);
  // The adapter knows a database error by its class, so it must get the same PGlite.
  const load = (name: string): unknown =>
    name === PGLITE ? requirePackage(name) : requireThere(name);
  const source = readFileSync(file, 'utf8').replaceAll(/\bimport\(/g, 'importByRequire(');
  // Unlike `node:vm`, this gives the code the test's own Date and Error.
  // eslint-disable-next-line @typescript-eslint/no-implied-eval -- an installed package's file
  const start = new Function(...PARAMETERS, source) as (...values: unknown[]) => void;
  const module = { exports: {} };
  start(module, module.exports, load, file, dirname(file), (name: string) =>
    Promise.resolve(name).then(load),
  );
  return module.exports;
}
