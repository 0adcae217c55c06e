import type { PGlite } from '@electric-sql/pglite';
import { loadPeer } from '#core';
import { importPgDump } from './pglite-packages.js';

/** Runs PostgreSQL's pg_dump, as PGlite's makers build it, on the open database. */
export async function dumpPglite(pglite: PGlite): Promise<string> {
  const { pgDump } = await loadPeer(
    'Exporting the embedded database',
    ['@electric-sql/pglite-tools@0.3'],
    importPgDump,
  );
  // Without owners, since a server's user is rarely named as PGlite's is.
  const file = await pgDump({ pg: pglite, args: ['--no-owner', '--rows-per-insert=100'] });
  return file.text();
}
