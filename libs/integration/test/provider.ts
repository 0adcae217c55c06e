import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { createHttpClient, IntegrationModule, Integrations } from 'nestjs-rookery/integration';
import { createTestApp, FakeClock } from 'nestjs-rookery/testing';

const cleanups = [];

afterEach(async () => {
  for (const cleanup of cleanups.splice(0)) await cleanup();
});

export const QUICK = { retryDelay: '1ms', maxRetryDelay: '2ms', timeout: '30s' };

/** A loopback server that records each request, then lets `answer(response, request, n)` reply. */
export async function startProvider(answer = (response) => reply(response, 200, {}), tls?) {
  const requests = [];
  const sockets = new Set();
  const listener = async (incoming, response) => {
    const chunks = await incoming.toArray().catch(() => undefined);
    if (!chunks) return;
    const { method, url, headers, socket } = incoming;
    const request = { method, url, headers, socket, body: Buffer.concat(chunks) };
    answer(response, request, requests.push(request));
  };
  const server = tls ? createSecureServer(tls, listener) : createServer(listener);
  server.on('connection', (socket) => {
    sockets.add(socket);
    socket.on('close', () => sockets.delete(socket));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const stop = async () => {
    for (const socket of sockets) socket.destroy();
    if (server.listening) await new Promise((resolve) => server.close(resolve));
  };
  cleanups.push(stop);
  const url = `http${tls ? 's' : ''}://127.0.0.1:${server.address().port}`;
  return { url, server, requests, sockets, stop };
}

export function reply(response, statusCode, data = {}, headers = {}) {
  response.writeHead(statusCode, { 'content-type': 'application/json', ...headers });
  response.end(JSON.stringify(data));
}

/** A client named `payments`, closed when the test ends. */
export async function clientFor(baseUrl, options = {}) {
  const http = await createHttpClient({ name: 'payments', baseUrl, ...QUICK, ...options });
  cleanups.push(() => http.close());
  return http;
}

/** A provider and a client for it. */
export async function connected(answer?, options = {}) {
  const provider = await startProvider(answer);
  return { ...provider, http: await clientFor(provider.url, options) };
}

/** An app that is closed when the test ends. */
export async function boot(options) {
  const app = await createTestApp(options);
  cleanups.push(() => app.close());
  return app;
}

/** What a promise rejects with. */
export function failure(promise) {
  return promise.then(
    () => Promise.reject(new Error('It was expected to fail.')),
    (error) => error,
  );
}

/** The `payments` client of an app whose clock the test moves. */
export async function connectedInApp(answer, options = {}) {
  const provider = await startProvider(answer);
  const clock = new FakeClock();
  const payments = { baseUrl: provider.url, timeout: '1h', ...options };
  const imports = [IntegrationModule.forRoot({ integrations: { payments } })];
  const app = await boot({ imports, clock });
  return { ...provider, app, clock, http: app.resolve(Integrations).client('payments') };
}
