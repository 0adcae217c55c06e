// The CommonJS build has pglite-packages.commonjs.ts in this file's place.
import type { Extension } from '@electric-sql/pglite';

export const importPglite = () => import('@electric-sql/pglite');

/** For the Prisma binding, whose adapter must get the same copy of PGlite. */
export const importPgliteAdapter = () => import('pglite-prisma-adapter');

export const importPgDump = () => import('@electric-sql/pglite-tools/pg_dump');

export function importExtension(path: string): Promise<Record<string, Extension>> {
  // PGlite reads its WebAssembly from its own folder, so it is never part of a bundle.
  const entry = `@electric-sql/pglite/${path}`;
  return import(/* webpackIgnore: true */ entry) as Promise<Record<string, Extension>>;
}
