import { randomUUID } from 'node:crypto';
import { constants, createWriteStream } from 'node:fs';
import { copyFile, link, mkdir, open, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join, posix } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { errorCode } from '#core';
import { removeLeftovers } from '../storage/leftovers.js';
import { PRIVATE_FOLDER, type DiskContent } from './disk-driver.js';
import { inspectPath } from './local-root.js';

const DRAFTS = `${PRIVATE_FOLDER}/drafts`;
const NO_HARD_LINK = new Set(['EXDEV', 'EPERM', 'ENOTSUP', 'ENOSYS', 'EMLINK', 'EISDIR']);

/** Gives a file its name only when it is whole, so that no reader and no crash sees a part. */
export class LocalWriter {
  #swept: Promise<void> | undefined;

  constructor(
    private readonly root: string,
    private readonly fsync: boolean,
  ) {}

  async write(path: string, content: DiskContent, overwrite: boolean): Promise<boolean> {
    const target = join(this.root, path);
    const firstNewFolder = await this.#makeFolder(posix.dirname(path));
    const source = await this.#linkableSource(content);
    let written: boolean | undefined;
    if (source && !overwrite) {
      await this.#flush(source, 'r+');
      written = await tryLink(source, target);
    }
    written ??= await this.#writeThroughDraft(target, content, overwrite);
    if (written) await this.#flushFolders(dirname(target), firstNewFolder);
    return written;
  }

  /** A file that can be given a second name, in place of a copy. */
  async #linkableSource({ origin, temporaryFile }: DiskContent): Promise<string | undefined> {
    if (origin?.willBeDeleted) return join(this.root, origin.path);
    // One that was stored before is copied, or the two stored files would be one.
    return temporaryFile && (await stat(temporaryFile)).nlink === 1 ? temporaryFile : undefined;
  }

  async #writeThroughDraft(
    target: string,
    content: DiskContent,
    overwrite: boolean,
  ): Promise<boolean> {
    await this.#makeFolder(DRAFTS);
    await (this.#swept ??= removeLeftovers(join(this.root, DRAFTS), ''));
    const draft = join(this.root, DRAFTS, randomUUID());
    try {
      const source = content.origin ? join(this.root, content.origin.path) : content.temporaryFile;
      if (source) await copyFile(source, draft, constants.COPYFILE_FICLONE);
      else await pipeline(await content.open(), createWriteStream(draft, { flags: 'wx' }));
      await this.#flush(draft, 'r+');
      if (!overwrite) {
        const linked = await tryLink(draft, target);
        if (linked !== undefined) return linked;
        // Without hard links, an empty file claims the name for the moment until the rename.
        if (!(await unlessTaken(writeFile(target, '', { flag: 'wx' })))) return false;
      }
      await rename(draft, target);
      return true;
    } finally {
      await rm(draft, { force: true });
    }
  }

  async #makeFolder(path: string): Promise<string | undefined> {
    if (path !== '.' && (await inspectPath(this.root, path))?.isDirectory()) return undefined;
    return mkdir(join(this.root, path), { recursive: true });
  }

  // A name survives a power cut only once its folder is flushed, and so on up for new folders.
  async #flushFolders(folder: string, firstNew: string | undefined): Promise<void> {
    if (process.platform === 'win32') return;
    await this.#flush(folder, 'r');
    if (firstNew && folder.length >= firstNew.length) {
      await this.#flushFolders(dirname(folder), firstNew);
    }
  }

  async #flush(path: string, flags: string): Promise<void> {
    if (!this.fsync) return;
    const handle = await open(path, flags);
    try {
      await handle.sync();
    } catch (error) {
      // Some network file systems cannot flush a folder.
      if (errorCode(error) !== 'EINVAL' && errorCode(error) !== 'ENOTSUP') throw error;
    } finally {
      await handle.close();
    }
  }
}

/** False when the name is taken; undefined when the file system cannot link these two. */
async function tryLink(source: string, target: string): Promise<boolean | undefined> {
  try {
    return await unlessTaken(link(source, target));
  } catch (error) {
    if (NO_HARD_LINK.has(errorCode(error) ?? '')) return undefined;
    throw error;
  }
}

async function unlessTaken(creating: Promise<void>): Promise<boolean> {
  try {
    await creating;
    return true;
  } catch (error) {
    if (errorCode(error) === 'EEXIST') return false;
    throw error;
  }
}
