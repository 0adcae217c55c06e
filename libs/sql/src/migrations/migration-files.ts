import { createHash } from 'node:crypto';
import { readdir, readFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { decodeText, errorCode } from '#core';
import { MigrationError } from '../errors.js';

export interface Migration {
  readonly name: string;
  readonly sql: string;
  /** The SHA-256 of the file, which Prisma records. */
  readonly checksum: string;
}

/** The migrations in a Prisma migrations folder, in the order in which Prisma applies them. */
export async function readMigrations(
  folder: string | undefined,
  required: boolean,
): Promise<Migration[]> {
  if (folder === undefined) return [];
  const entries = await readdir(folder, { withFileTypes: true }).catch((error: unknown) => {
    if (!required && errorCode(error) === 'ENOENT') return [];
    const path = resolve(folder);
    const message = `There is no migrations folder at ${path}. Check the option 'migrations'.`;
    throw new MigrationError(message, error);
  });
  const names = entries.filter((entry) => entry.isDirectory()).map((entry) => entry.name);
  names.sort((a, b) => a.localeCompare(b));
  return Promise.all(names.map((name) => readMigration(folder, name)));
}

/** Whether a recorded checksum is that of the same text, however either was saved. */
export function hasChecksum({ sql, checksum }: Migration, recorded: string): boolean {
  if (recorded === checksum) return true;
  return (
    [sql, sql.replaceAll('\n', '\r\n')]
      .flatMap((text) => [text, `\ufeff${text}`, Buffer.from(`\ufeff${text}`, 'utf16le')])
      .map(sha256)
      // Prisma 2 wrote each byte without its leading zero.
      .some((hex) => recorded === hex || recorded === hex.replace(/0(.)|(..)/g, '$1$2'))
  );
}

async function readMigration(folder: string, name: string): Promise<Migration> {
  const file = join(folder, name, 'migration.sql');
  const bytes = await readFile(file).catch((error: unknown) => {
    throw new MigrationError(`${file} cannot be read. Restore it, or remove its folder.`, error);
  });
  return { name, sql: decodeText(bytes, file), checksum: sha256(bytes) };
}

function sha256(content: string | Buffer): string {
  return createHash('sha256').update(content).digest('hex');
}
