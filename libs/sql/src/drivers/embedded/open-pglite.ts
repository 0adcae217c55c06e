import { existsSync } from 'node:fs';
import { mkdir, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { PGlite } from '@electric-sql/pglite';
import type { DriverSettings } from '../driver.js';
import { parseAsUtc, ZONELESS_TYPES } from '../utc-dates.js';
import { extensionsOfMigrations, loadExtensions } from './extensions.js';
import { lockFolder } from './folder-lock.js';
import { guardPglite, type GuardedPglite } from './guarded-pglite.js';
import { abandon } from './pglite-internals.js';
import { loadTemplate } from './template.js';

const UTC_PARSERS = Object.fromEntries(ZONELESS_TYPES.map(({ type }) => [type, parseAsUtc]));
/** For a short-lived database, in which clearing the default 128 MB is a third of the start. */
const FEW_BUFFERS = ['-c', 'shared_buffers=8MB'];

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
      startParams: reuseTemplate ? FEW_BUFFERS : [],
    });
  const create = async (): Promise<GuardedPglite> =>
    open(reuseTemplate ? await loadTemplate(Engine) : undefined);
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
