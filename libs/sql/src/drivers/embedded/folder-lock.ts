import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdir, readdir, realpath, rm } from 'node:fs/promises';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { Logger } from '@nestjs/common';
import { errorCode } from '#core';
import { DatabaseLockedError } from '../../errors.js';

/** The longest socket path that macOS takes, less the socket's name. */
const MAX_FOLDER_LENGTH = 80;
/** A holder may have been told to stop a moment ago, and not know it yet. */
const WAIT_MS = 5000;
/** Longer than a shutdown waits for running work. */
const WAIT_FOR_CLOSING_MS = 60_000;
const RETRY_MS = 200;
const CLOSING = 'closing';

export interface FolderLock {
  /** Tells those who want the folder that waiting is worth it. */
  readonly announceRelease: () => void;
  readonly release: () => Promise<void>;
}

interface Holder {
  readonly pid: string;
  readonly isClosing: boolean;
}

/**
 * Holds a folder for this process. The lock is a listening socket, which the system closes when
 * the process dies, so a crash leaves nothing to clean up and a reused process id misleads nobody.
 */
export async function lockFolder(folder: string): Promise<FolderLock> {
  const real = await realpath(folder);
  const start = performance.now();
  let waitMs = WAIT_MS;
  for (;;) {
    const result = await tryLock(real);
    if ('release' in result) return result;
    if (result.isClosing && waitMs === WAIT_MS) {
      waitMs = WAIT_FOR_CLOSING_MS;
      new Logger('Database').log(`Waiting for process ${result.pid} to close ${folder}.`);
    }
    if (performance.now() - start >= waitMs) throw new DatabaseLockedError(folder, result.pid);
    // Uneven, so that two which see each other do not keep doing so.
    await setTimeout(RETRY_MS * (0.5 + Math.random()));
  }
}

async function tryLock(folder: string): Promise<FolderLock | Holder> {
  const name = `rookery-${createHash('sha256').update(folder).digest('hex').slice(0, 24)}`;
  if (process.platform === 'win32') {
    const pipe = `\\\\.\\pipe\\${name}`;
    return listen(pipe).catch(async (error: unknown) => {
      if (errorCode(error) !== 'EADDRINUSE') throw error;
      return { pid: 'unknown', isClosing: (await ask(pipe)) === CLOSING };
    });
  }

  const inside = join(folder, 'lock');
  const sockets = Buffer.byteLength(inside) <= MAX_FOLDER_LENGTH ? inside : join('/tmp', name);
  await mkdir(sockets, { recursive: true, mode: 0o700 });
  // Listen first and look second: of two that start together, at least one sees the other.
  const own = `${process.pid}-${randomBytes(4).toString('hex')}`;
  const lock = await listen(join(sockets, own));
  for (const other of await readdir(sockets)) {
    if (other === own) continue;
    const answer = await ask(join(sockets, other));
    if (answer !== undefined) {
      await lock.release();
      return { pid: other.split('-')[0] ?? other, isClosing: answer === CLOSING };
    }
    await rm(join(sockets, other), { force: true });
  }
  return lock;
}

async function listen(path: string): Promise<FolderLock> {
  let answer = '';
  const server = createServer((socket) => {
    socket.on('error', () => undefined).end(answer, () => socket.destroy());
  }).unref();
  await once(server.listen(path), 'listening');
  return {
    announceRelease: () => void (answer = CLOSING),
    release: () => new Promise((resolve) => server.close(() => resolve())),
  };
}

/** What the holder of a socket says, which is nothing while it is busy; undefined if it is gone. */
function ask(path: string): Promise<string | undefined> {
  return new Promise((resolve) => {
    let answer: string | undefined = '';
    const socket = connect(path).setEncoding('utf8');
    socket.setTimeout(RETRY_MS, () => socket.destroy());
    socket.on('data', (text: string) => (answer = text));
    socket.on('error', (error) => {
      if (['ECONNREFUSED', 'ENOENT', 'ENOTSOCK'].includes(errorCode(error) ?? ''))
        answer = undefined;
    });
    socket.on('close', () => resolve(answer));
  });
}
