import type { BigIntStats } from 'node:fs';
import { lstat } from 'node:fs/promises';
import { join } from 'node:path';
import { errorCode } from '#core';
import { InvalidPathError } from '../errors.js';

/** Undefined in place of the error that says a file, or a folder above it, is not there. */
export async function unlessMissing<T>(work: Promise<T>): Promise<T | undefined> {
  try {
    return await work;
  } catch (error) {
    if (errorCode(error) === 'ENOENT' || errorCode(error) === 'ENOTDIR') return undefined;
    throw error;
  }
}

/** What is at `path` under `root`. Only the root itself may be a symbolic link. */
export async function inspectPath(root: string, path: string): Promise<BigIntStats | undefined> {
  let place = root;
  let stats: BigIntStats | undefined;
  for (const part of path.split('/').filter(Boolean)) {
    place = join(place, part);
    stats = await unlessMissing(lstat(place, { bigint: true }));
    if (!stats) return undefined;
    if (stats.isSymbolicLink()) {
      throw new InvalidPathError(path, 'it has a symbolic link, which could lead out of the disk');
    }
  }
  return stats;
}
