import { createHash, randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import type { PGlite } from '@electric-sql/pglite';
import { lockFolder } from './folder-lock.js';

export async function openPglite(
  Engine: typeof PGlite,
  folder: string | undefined,
  reuseTemplate: boolean,
): Promise<{ pglite: PGlite; close: () => Promise<void> }> {
  const create = async (dataDir?: string): Promise<PGlite> =>
    Engine.create({ dataDir, loadDataDir: reuseTemplate ? await template(Engine) : undefined });
  if (folder === undefined) {
    const pglite = await inUtc(await create());
    return { pglite, close: () => pglite.close() };
  }

  await mkdir(folder, { recursive: true, mode: 0o700 });
  const unlock = await lockFolder(folder);
  try {
    const dataDir = join(folder, 'pgdata');
    // Creating takes seconds. The marker tells a folder that was interrupted from one with data.
    const marker = join(folder, 'being-created');
    const isNew = existsSync(marker) || !existsSync(dataDir);
    if (isNew) {
      await writeFile(marker, '');
      await rm(dataDir, { recursive: true, force: true });
    }
    const pglite = await inUtc(await (isNew ? create(dataDir) : Engine.create({ dataDir })));
    await rm(marker, { force: true });
    return { pglite, close: () => pglite.close().finally(unlock) };
  } catch (error) {
    await unlock();
    throw error;
  }
}

// Prisma sends times in UTC without saying so.
async function inUtc(pglite: PGlite): Promise<PGlite> {
  await pglite.exec("SET TIME ZONE 'UTC'");
  return pglite;
}

/** An empty database, kept under node_modules: loading it is several times faster than initdb. */
async function template(Engine: typeof PGlite): Promise<Blob | undefined> {
  if (!existsSync('node_modules')) return undefined;
  const entry = createRequire(import.meta.url).resolve('@electric-sql/pglite');
  const build = createHash('sha256')
    .update(await readFile(entry))
    .digest('hex');
  const file = resolve('node_modules/.cache/rookery', `pglite-${build.slice(0, 16)}.tar`);
  if (existsSync(file)) return new Blob([await readFile(file)]);

  const empty = await Engine.create();
  const dump = await empty.dumpDataDir('none').finally(() => empty.close());
  const draft = `${file}.${randomUUID()}`;
  try {
    await mkdir(dirname(file), { recursive: true });
    await writeFile(draft, Buffer.from(await dump.arrayBuffer()));
    await rename(draft, file);
  } catch {
    // A read-only node_modules only makes the next start slower.
  }
  return dump;
}
