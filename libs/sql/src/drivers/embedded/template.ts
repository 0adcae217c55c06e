import { createHash, randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, readFile, rename, writeFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import type { PGlite } from '@electric-sql/pglite';
import { resolvePackage } from '#core';

/** An empty database, kept under node_modules: loading it is several times faster than initdb. */
export async function loadTemplate(Engine: typeof PGlite): Promise<Blob | undefined> {
  const entry = resolvePackage('@electric-sql/pglite');
  if (!entry || !existsSync('node_modules')) return undefined;
  const build = createHash('sha256')
    .update(await readFile(entry))
    .digest('hex');
  const file = resolve('node_modules/.cache/rookery', `empty-${build.slice(0, 16)}.tar`);
  if (existsSync(file)) return new FileBlob(file);

  const dump = await dumpEmptyDatabase(Engine);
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

async function dumpEmptyDatabase(Engine: typeof PGlite): Promise<Blob> {
  const empty = await Engine.create();
  try {
    // PGlite can reach one database only, and the others are two thirds of the files.
    const { rows } = await empty.query<{ name: string }>(
      'SELECT datname AS name FROM pg_database WHERE datname <> current_database()',
    );
    for (const { name } of rows) {
      await empty.exec(`ALTER DATABASE ${name} IS_TEMPLATE false`);
      await empty.exec(`DROP DATABASE ${name}`);
    }
    await empty.exec('CHECKPOINT');
    return await empty.dumpDataDir('none');
  } finally {
    await empty.close();
  }
}

/** PGlite calls only `arrayBuffer()`. A real Blob would copy the bytes three times on the way. */
class FileBlob extends Blob {
  constructor(private readonly file: string) {
    super([]);
  }

  override async arrayBuffer(): Promise<ArrayBuffer> {
    // A buffer of this size shares its memory with no other.
    return (await readFile(this.file)).buffer;
  }
}
