import { once } from 'node:events';
import { connect, createServer } from 'node:net';

const [COMMAND_COMPLETE, READY_FOR_QUERY, IDLE] = [...'CZI'].map((sign) => sign.charCodeAt(0));

/**
 * Stands before PostgreSQL and counts from its answers: each finished statement, BEGIN and COMMIT
 * included, and each transaction that ends, those of a single statement included.
 */
export async function startCountingProxy(url) {
  const { hostname, port } = new URL(url);
  const counts = { statements: 0, commits: 0 };
  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({ host: hostname, port: port || 5432, noDelay: true });
    let [unread, hasRun] = [Buffer.alloc(0), false];
    upstream.on('data', (chunk) => {
      unread = Buffer.concat([unread, chunk]);
      while (unread.length >= 5 && unread.length > unread.readInt32BE(1)) {
        if (unread[0] === COMMAND_COMPLETE) {
          counts.statements++;
          hasRun = true;
        } else if (unread[0] === READY_FOR_QUERY && unread[5] === IDLE && hasRun) {
          counts.commits++;
          hasRun = false;
        }
        unread = unread.subarray(1 + unread.readInt32BE(1));
      }
    });
    client.pipe(upstream).pipe(client);
    client.on('error', () => upstream.destroy());
    upstream.on('error', () => client.destroy());
  });
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  const host = `127.0.0.1:${server.address().port}`;
  return { url: Object.assign(new URL(url), { host }).href, counts };
}
