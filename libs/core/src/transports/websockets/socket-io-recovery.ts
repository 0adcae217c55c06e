import { createHash, randomUUID } from 'node:crypto';
import type { Admission } from './socket-driver.js';
import { beforeRecovery, type Recoverable } from './socket-io-internals.js';

export interface RecoverableSocket extends Recoverable {
  once(event: 'disconnecting', listener: () => void): unknown;
}

/** Gives a returning client its state only if it passes the guards, as the user whose state it is. */
export function guardRecovery<Socket extends RecoverableSocket>(
  namespace: object,
  admit: (socket: Socket) => Promise<unknown>,
  admitted: WeakMap<object, Admission>,
): void {
  beforeRecovery<Socket>(namespace, async (fresh, pid, recover) => {
    await admit(fresh);
    const admission = admitted.get(fresh);
    // It then connects as a new client does, or is refused as one.
    if (!admission || pid !== ownedBy(pid, admission.userId)) return fresh;
    const socket = await recover();
    if (socket.recovered) {
      admitted.set(socket, admission);
      markOwner(socket, admission);
    }
    return socket;
  });
}

/** Call it before the socket connects, which tells the client its `pid`. */
export function markOwner(socket: RecoverableSocket, { userId, feed }: Admission): void {
  if (userId !== undefined) {
    socket.pid = ownedBy(socket.pid, userId);
    return;
  }
  const { length } = feed.checks;
  socket.once('disconnecting', () => {
    // A message has passed a guard that a new connection would not be asked to pass.
    if (feed.checks.length > length) socket.pid = randomUUID();
  });
}

// In the key of the state, so that any process can tell, and a client that alters it finds nothing.
function ownedBy(pid: string, userId: string | undefined): string {
  const [secret = ''] = pid.split('.', 1);
  if (userId === undefined) return secret;
  return `${secret}.${createHash('sha256').update(`${secret}.${userId}`).digest('base64url')}`;
}
