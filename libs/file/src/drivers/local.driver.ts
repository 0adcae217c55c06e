import { createHash } from 'node:crypto';
import { constants, type BigIntStats } from 'node:fs';
import { access, lstat, mkdir, open, opendir, unlink } from 'node:fs/promises';
import { join, posix } from 'node:path';
import type { Readable } from 'node:stream';
import type { ByteRange, DiskContent, DiskDriver, DiskEntry } from './disk-driver.js';
import { inspectPath, unlessMissing } from './local-root.js';
import { LocalWriter } from './local-writer.js';

/** Keeps files under one folder, which it creates at the first write. */
export class LocalDriver implements DiskDriver {
  readonly description: string;
  readonly #writer: LocalWriter;

  constructor(
    private readonly root: string,
    readonly fsync: boolean,
  ) {
    this.description = `local folder ${root}`;
    this.#writer = new LocalWriter(root, fsync);
  }

  write(path: string, content: DiskContent, options: { overwrite: boolean }): Promise<boolean> {
    return this.#writer.write(path, content, options.overwrite);
  }

  async read(path: string, range?: ByteRange): Promise<Readable | undefined> {
    if (!(await this.#isFile(path))) return undefined;
    const flags = constants.O_RDONLY | constants.O_NOFOLLOW;
    const handle = await unlessMissing(open(join(this.root, path), flags));
    return handle?.createReadStream({ ...range, highWaterMark: 256 * 1024 });
  }

  async stat(path: string): Promise<DiskEntry | undefined> {
    const stats = await inspectPath(this.root, path);
    return stats?.isFile() ? toEntry(path, stats) : undefined;
  }

  async delete(path: string): Promise<void> {
    if (await this.#isFile(path)) await unlessMissing(unlink(join(this.root, path)));
  }

  async *list(directory: string, options: { recursive: boolean }): AsyncIterable<DiskEntry> {
    await inspectPath(this.root, directory);
    for await (const { name } of (await unlessMissing(opendir(join(this.root, directory)))) ?? []) {
      const path = posix.join(directory, name);
      const stats = await unlessMissing(lstat(join(this.root, path), { bigint: true }));
      if (stats?.isFile()) yield toEntry(path, stats);
      else if (options.recursive && stats?.isDirectory()) yield* this.list(path, options);
    }
  }

  async check(): Promise<void> {
    await mkdir(this.root, { recursive: true });
    await access(this.root, constants.R_OK | constants.W_OK);
  }

  async #isFile(path: string): Promise<boolean> {
    return (await inspectPath(this.root, path))?.isFile() ?? false;
  }
}

function toEntry(path: string, { ino, size, mtime, mtimeNs }: BigIntStats): DiskEntry {
  // The inode tells apart two files of one size that were written within one tick of the clock.
  const etag = createHash('sha256').update([ino, size, mtimeNs].join()).digest('base64url');
  return { path, size: Number(size), modifiedAt: mtime, etag: etag.slice(0, 22) };
}
