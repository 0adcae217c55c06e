import { connect, type NetConnectOpts } from 'node:net';
import type { BackendKey } from './pg-internals.js';

const CANCEL_REQUEST_CODE = 80_877_102;

/**
 * Asks the server, or a pooler, to stop what a session is running. This is PostgreSQL's
 * CancelRequest: it needs no login and no free connection, and has no answer. pg has no API for it.
 */
export function requestCancel(address: NetConnectOpts, key: BackendKey, waitMs: number): void {
  const packet = Buffer.alloc(16);
  packet.writeInt32BE(packet.length, 0);
  packet.writeInt32BE(CANCEL_REQUEST_CODE, 4);
  packet.writeInt32BE(key.processId, 8);
  packet.writeInt32BE(key.secret, 12);
  const socket = connect(address).on('error', () => undefined);
  // PgBouncer drops a request whose sender hangs up first, so the other side closes.
  socket.setTimeout(waitMs, () => socket.destroy());
  socket.resume().write(packet);
}
