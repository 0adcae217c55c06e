import { createHash, randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import type { PGlite } from '@electric-sql/pglite';
import { resolvePackage } from '#core';
import type { DriverSettings } from '../driver.js';
import { parseAsUtc, ZONELESS_TYPES } from '../utc-dates.js';
import { extensionsOfMigrations, loadExtensions } from './extensions.js';
import { lockFolder } from './folder-lock.js';
import { guardPglite, type GuardedPglite } from './guarded-pglite.js';
import { abandon } from './pglite-internals.js';

const UTC_PARSERS = Object.fromEntries(ZONELESS_TYPES.map(({ type }) => [type, parseAsUtc]));

/** Where the data is, which outlives an instance of PGlite. */
export interface Storage {
  /** A new instance in place of a dead one. PostgreSQL recovers as it does after a crash. */
  reopen(dead: GuardedPglite): Promise<GuardedPglite>;
  announceClose(): void;
  close(pglite: GuardedPglite): Promise<void>;
}

export async function openPglite(
  Engine: typeof PGlite,
  folder: string | undefined,
  label: string,
  {
    migrations,
    extensions,
    reuseTemplate,
  }: Pick<DriverSettings, 'migrations' | 'extensions' | 'reuseTemplate'>,
): Promise<{ pglite: GuardedPglite; storage: Storage }> {
  const names = [...extensions, ...(await extensionsOfMigrations(migrations))];
  const guarded = guardPglite(Engine, label);
  const dataDir = folder && join(folder, 'pgdata');
  const open = async (loadDataDir?: Blob): Promise<GuardedPglite> =>
    guarded({
      dataDir,
      loadDataDir,
      extensions: await loadExtensions(names),
      parsers: UTC_PARSERS,
    });
  const create = async (): Promise<GuardedPglite> =>
    open(reuseTemplate ? await template(Engine) : undefined);
  const close = (pglite: GuardedPglite): Promise<void> =>
    pglite.death ? abandon(pglite) : pglite.close();

  if (folder === undefined || dataDir === undefined) {
    const reopen = async (dead: GuardedPglite) => open(await dead.dumpDataDir('none'));
    return { pglite: await create(), storage: { reopen, close, announceClose: () => undefined } };
  }

  await mkdir(folder, { recursive: true, mode: 0o700 });
  const lock = await lockFolder(folder);
  try {
    // Creating takes seconds. The marker tells a folder that was interrupted from one with data.
    const marker = join(folder, 'being-created');
    const isNew = existsSync(marker) || !existsSync(dataDir);
    if (isNew) {
      await writeFile(marker, '');
      await rm(dataDir, { recursive: true, force: true });
    }
    let pglite = await (isNew ? create() : open());
    await rm(marker, { force: true });
    // Those of migrations that this process was not told of, or that have since been squashed.
    const unloaded = (await installedExtensions(pglite)).filter((name) => !names.includes(name));
    if (unloaded.length > 0) {
      names.push(...unloaded);
      pglite = await pglite.close().then(() => open());
    }
    const storage: Storage = {
      reopen: (dead) => abandon(dead).then(() => open()),
      announceClose: lock.announceRelease,
      close: (last) => close(last).finally(lock.release),
    };
    return { pglite, storage };
  } catch (error) {
    await lock.release();
    throw error;
  }
}

async function installedExtensions(pglite: PGlite): Promise<string[]> {
  const text = "SELECT extname FROM pg_extension WHERE extname <> 'plpgsql'";
  return (await pglite.query<{ extname: string }>(text)).rows.map(({ extname }) => extname);
}

/** An empty database, kept under node_modules: loading it is several times faster than initdb. */
async function template(Engine: typeof PGlite): Promise<Blob | undefined> {
  const entry = resolvePackage('@electric-sql/pglite');
  if (!entry || !existsSync('node_modules')) return undefined;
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
