import { errorMessage, loadPeer } from '#core';
import { openScratchDatabase, readMigrations, splitStatements } from '#sql';
import { optimiseWasmLater } from '../console/optimise-wasm-later.js';
import { CommandError } from '../errors.js';
import type { Schema } from './find-schema.js';
import { loadSchemaEngine } from './prisma-schema-engine.js';

/** The SQL that is missing between the migrations and the schema. It touches no real database. */
export async function diffSchema(schema: Schema, migrations: string): Promise<string> {
  optimiseWasmLater();
  const diff = await loadSchemaEngine();
  const [{ PGlite }, { PrismaPGlite }] = await loadPeer(
    'Writing a migration',
    ['@electric-sql/pglite@0.4', 'pglite-prisma-adapter'],
    () => Promise.all([import('@electric-sql/pglite'), import('pglite-prisma-adapter')]),
  );
  const earlier = await readMigrations(migrations, false);
  const { pglite, close } = await openScratchDatabase(PGlite, migrations);
  try {
    for (const { name, sql } of earlier) {
      for (const { text, line } of splitStatements(sql)) {
        await pglite.exec(text).catch((error: unknown) => {
          const problem = `The migration ${name} fails in line ${line} on an empty embedded database`;
          throw new CommandError(
            `${problem}, so nothing can be compared: ${errorMessage(error)}`,
            error,
          );
        });
      }
      // A file's own settings end with it.
      await pglite.exec('COMMIT; RESET ROLE; RESET ALL; SET search_path TO public');
    }
    return await diff(new PrismaPGlite(pglite), schema);
  } finally {
    await close();
  }
}
