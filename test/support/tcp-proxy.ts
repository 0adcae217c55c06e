import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/** A loopback proxy in front of a test server, which a fault test can cut, stop or silence. */
export async function startProxy(targetUrl, defaultPort?) {
  const target = new URL(targetUrl);
  const sockets = new Set();
  let silent = false;

  const server = createServer((client) => {
    const upstream = connect(Number(target.port || defaultPort), target.hostname);
    for (const [from, to] of [
      [client, upstream],
      [upstream, client],
    ]) {
      sockets.add(from.setNoDelay());
      from.on('data', (chunk) => silent || to.write(chunk));
      from.on('error', () => to.destroy());
      from.on('close', () => {
        sockets.delete(from);
        to.end();
      });
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  const cut = () => sockets.forEach((socket) => socket.destroy());

  return {
    url: Object.assign(new URL(targetUrl), { hostname: '127.0.0.1', port }).href,
    port,
    /** Drops the open connections; new ones work. */
    cut,
    /** Keeps connections open and passes nothing on. */
    silence: () => (silent = true),
    /** Drops the open connections and refuses new ones. */
    async stop() {
      cut();
      if (server.listening) await new Promise((resolve) => server.close(resolve));
    },
    /** Works again after `silence` or `stop`. */
    async restore() {
      if (silent) cut();
      silent = false;
      if (!server.listening) await once(server.listen(port, '127.0.0.1'), 'listening');
    },
  };
}
