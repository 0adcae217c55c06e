import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdir, readdir, realpath, rm } from 'node:fs/promises';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { errorCode } from '#core';
import { DatabaseLockedError } from '../../errors.js';

/** The longest socket path that macOS takes, less the socket's name. */
const LONGEST_FOLDER = 80;

/**
 * Holds a folder for this process. The lock is a listening socket, which the system closes when
 * the process dies, so a crash leaves nothing to clean up and a reused process id misleads nobody.
 */
export async function lockFolder(folder: string): Promise<() => Promise<void>> {
  const real = await realpath(folder);
  const name = `rookery-${createHash('sha256').update(real).digest('hex').slice(0, 24)}`;
  if (process.platform === 'win32') {
    return listen(`\\\\.\\pipe\\${name}`).catch((error: unknown) => {
      throw errorCode(error) === 'EADDRINUSE' ? new DatabaseLockedError(folder, 'unknown') : error;
    });
  }

  const inside = join(real, 'lock');
  const sockets = Buffer.byteLength(inside) <= LONGEST_FOLDER ? inside : join('/tmp', name);
  await mkdir(sockets, { recursive: true, mode: 0o700 });
  // Listen first and look second: of two that start together, at least one sees the other.
  const own = `${process.pid}-${randomBytes(4).toString('hex')}`;
  const unlock = await listen(join(sockets, own));
  for (const other of await readdir(sockets)) {
    if (other === own) continue;
    if (await answers(join(sockets, other))) {
      await unlock();
      throw new DatabaseLockedError(folder, other.split('-')[0] ?? other);
    }
    await rm(join(sockets, other), { force: true });
  }
  return unlock;
}

async function listen(path: string): Promise<() => Promise<void>> {
  const server = createServer((socket) => socket.destroy()).unref();
  await once(server.listen(path), 'listening');
  return () => new Promise((resolve) => server.close(() => resolve()));
}

function answers(path: string): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(path, () => {
      socket.destroy();
      resolve(true);
    });
    socket.on('error', (error) =>
      resolve(!['ECONNREFUSED', 'ENOENT', 'ENOTSOCK'].includes(errorCode(error) ?? '')),
    );
  });
}
