import { Socket } from 'node:net';
import { setImmediate } from 'node:timers';
import { intercept } from '../platform.js';

/**
 * Node ends a connection as soon as the client stops sending, which netcat and some health checks
 * do right after their request. A fast route needs two more turns: to be handled, and to be written.
 */
export class HalfClose {
  readonly #watched = new WeakSet<object>();

  /** A serverless adapter's request has no real socket. */
  outlast(socket: object): void {
    if (this.#watched.has(socket) || !(socket instanceof Socket)) return;
    this.#watched.add(socket);
    socket.prependOnceListener('end', () => {
      intercept(socket, 'end', (end, ...args: unknown[]) => {
        setImmediate(() => setImmediate(end, ...args));
        return socket;
      });
    });
  }
}
