import assert from 'node:assert/strict';
import { once } from 'node:events';
import { Agent, createServer } from 'node:http';
import { isMainThread, parentPort, Worker } from 'node:worker_threads';

const charge = { id: 'ch_1', amount: 1999, currency: 'EUR', status: 'succeeded' };
const authorization = 'Bearer benchmark';

if (isMainThread) await measure();
else serve();

// In a thread of its own, so that its work is not counted as a client's.
function serve() {
  const server = createServer((request, response) => {
    const chunks = [];
    request.on('data', (chunk) => chunks.push(chunk));
    request.on('end', () => {
      const asked = request.method === 'POST' ? '/v1/charges' : '/v1/charges?limit=3';
      const right = request.url === asked && request.headers.authorization === authorization;
      const body = request.method === 'POST' ? Buffer.concat(chunks) : JSON.stringify(charge);
      response.setHeader('content-type', 'application/json');
      response.end(right ? body : '{}');
    });
  });
  server.keepAliveTimeout = 60_000;
  server.listen(0, '127.0.0.1', () => parentPort.postMessage(server.address().port));
}

async function measure() {
  const { default: axios } = await import('axios');
  const { Pool } = await import('undici');
  const { createHttpClient } = await import('../../dist/libs/integration/src/index.js');
  const { compare } = await import('../harness.mjs');

  const server = new Worker(import.meta.filename);
  const [port] = await once(server, 'message');
  const origin = `http://127.0.0.1:${port}`;

  // Rookery runs with its defaults: deadline, retries, circuit breaker and concurrency cap.
  const ours = await createHttpClient({ baseUrl: `${origin}/v1`, auth: authorization });
  const pool = new Pool(origin);
  const httpAgent = new Agent({ keepAlive: true });
  const theirs = axios.create({
    baseURL: `${origin}/v1`,
    headers: { authorization },
    httpAgent,
    proxy: false,
  });
  const bare = async (options) => (await pool.request(options)).body.json();
  const shared = { concurrency: 20, batch: 10, check: (body) => assert.deepEqual(body, charge) };

  await compare('Outgoing GET of JSON, 20 at once', {
    ...shared,
    contenders: {
      Rookery: async () => (await ours.get('/charges', { query: { limit: 3 } })).json(),
      'undici Pool': () =>
        bare({ method: 'GET', path: '/v1/charges?limit=3', headers: { authorization } }),
      axios: async () => (await theirs.get('/charges', { params: { limit: 3 } })).data,
    },
    targets: { 'undici Pool': 0.7, axios: 4 },
  });

  const headers = { authorization, 'content-type': 'application/json' };
  await compare('Outgoing POST of JSON, 20 at once', {
    ...shared,
    contenders: {
      Rookery: async () => (await ours.post('/charges', charge)).json(),
      'undici Pool': () =>
        bare({ method: 'POST', path: '/v1/charges', headers, body: JSON.stringify(charge) }),
      axios: async () => (await theirs.post('/charges', charge)).data,
    },
  });

  httpAgent.destroy();
  await Promise.all([ours.close(), pool.close()]);
  await server.terminate();
}
