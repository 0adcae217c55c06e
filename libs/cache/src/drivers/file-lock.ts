import { mkdir, rmdir, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { backoff, errorCode } from '#core';

/** A lock is held for one read and one write, so an older one was left by a crash. */
const ABANDONED_MS = 5000;

/** Runs `work` while no other process changes `file`. Creating a folder is the atomic step. */
export async function withFileLock<T>(file: string, work: () => Promise<T>): Promise<T> {
  const lock = `${file}.lock`;
  for (let tries = 1; !(await acquire(lock)); tries++) {
    await setTimeout(backoff(tries, { baseMs: 2, maxMs: 50 }));
  }
  try {
    return await work();
  } finally {
    await rmdir(lock).catch(ignoreMissing);
  }
}

/** For `catch`, where a file that is gone is no failure. */
export function ignoreMissing(error: unknown): undefined {
  if (errorCode(error) !== 'ENOENT') throw error;
  return undefined;
}

async function acquire(lock: string): Promise<boolean> {
  try {
    await mkdir(lock);
    return true;
  } catch (error) {
    if (errorCode(error) === 'ENOENT') {
      await mkdir(dirname(lock), { recursive: true, mode: 0o700 });
      return acquire(lock);
    }
    if (errorCode(error) !== 'EEXIST') throw error;
  }
  const found = await stat(lock).catch(ignoreMissing);
  if (found && Math.abs(Date.now() - found.mtimeMs) > ABANDONED_MS) {
    await rmdir(lock).catch(ignoreMissing);
  }
  return false;
}
