import type { PGlite } from '@electric-sql/pglite';
import { openPglite } from './open-pglite.js';

/** An empty database in memory, with the extensions that the migrations in `folder` need. */
export async function openScratchDatabase(
  Engine: typeof PGlite,
  folder: string,
): Promise<{ pglite: PGlite; close: () => Promise<void> }> {
  const settings = { migrations: folder, extensions: [], reuseTemplate: true };
  const { pglite, storage } = await openPglite(Engine, undefined, 'a scratch database', settings);
  return { pglite, close: () => storage.close(pglite) };
}
