import { once } from 'node:events';
import { connect, createServer } from 'node:net';

const [COMPLETE, READY, IDLE] = ['C', 'Z', 'I'].map((letter) => letter.charCodeAt(0));

/** Stands before PostgreSQL, and counts the statements and transactions that the server answers. */
export async function countingProxy(url) {
  const target = new URL(url);
  const counts = { statements: 0, commits: 0 };
  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({ host: target.hostname, port: target.port || 5432, noDelay: true });
    let rest = Buffer.alloc(0);
    upstream.on('data', (chunk) => {
      rest = Buffer.concat([rest, chunk]);
      while (rest.length >= 5 && rest.length > rest.readInt32BE(1)) {
        if (rest[0] === COMPLETE) counts.statements++;
        if (rest[0] === READY && rest[5] === IDLE) counts.commits++;
        rest = rest.subarray(1 + rest.readInt32BE(1));
      }
    });
    for (const [from, to] of [
      [client, upstream],
      [upstream, client],
    ]) {
      from.on('error', () => to.destroy()).pipe(to);
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const own = Object.assign(new URL(url), { host: `127.0.0.1:${server.address().port}` });
  return { url: own.href, counts, close: () => server.close() };
}
