import { buildApp } from 'fauxqs';

/** fauxqs on loopback, with one bucket. `intercept` may answer a request in its place. */
export async function startS3() {
  const app = buildApp({ logger: false });
  const server = {
    requests: [],
    intercept: undefined,
    endpoint: '',
    url: (prefix = '', query = '', endpoint = server.endpoint) =>
      `s3://dummy-key:dummy-secret@files/${prefix}?region=us-east-1&endpoint=${endpoint}${query}`,
    stop: () => app.close(),
  };
  app.addHook('preHandler', async (request, reply) => {
    server.requests.push({ method: request.method, url: request.url, headers: request.headers });
    const [status, code] = server.intercept?.(request) ?? [];
    if (!status) return;
    const body = `<Error><Code>${code}</Code><Message>No.</Message><Echo>dummy-secret</Echo></Error>`;
    return reply.status(status).type('application/xml').send(body);
  });
  server.endpoint = await app.listen({ port: 0, host: '127.0.0.1' });
  await fetch(`${server.endpoint}/files`, { method: 'PUT' });
  return server;
}
