import type { IncomingMessage, Server, ServerResponse } from 'node:http';

const SWEEP_MS = 25;

/** Stops accepting connections and waits for running requests. False if some had to be cut off. */
export function drainServer(server: Server, timeoutMs: number): Promise<boolean> {
  // Or a busy client would keep its connection, and so the server, open.
  server.prependListener('request', (request: IncomingMessage, response: ServerResponse) => {
    if (request.httpVersionMajor === 1) response.setHeader('Connection', 'close');
  });
  // An HTTP/2 server has neither method.
  const connections: Partial<Server> = server;
  return new Promise((resolve) => {
    const sweep = setInterval(() => connections.closeIdleConnections?.(), SWEEP_MS);
    const finish = (isComplete: boolean): void => {
      clearInterval(sweep);
      clearTimeout(deadline);
      resolve(isComplete);
    };
    const deadline = setTimeout(() => {
      connections.closeAllConnections?.();
      finish(false);
    }, timeoutMs);
    server.close(() => finish(true));
  });
}
