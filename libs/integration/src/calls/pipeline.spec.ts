import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { getEventListeners } from 'node:events';
import { RequestContext } from 'nestjs-rookery/core';
import { IntegrationBusyError } from 'nestjs-rookery/integration';
import { eventually } from 'nestjs-rookery/testing';
import { connected, connectedInApp, failure, reply } from '../../test/provider.js';

async function holding(options = {}, connect = connected) {
  const held = [];
  const connection = await connect((response) => held.push(response), options);
  const next = () =>
    eventually(() => held.shift() ?? Promise.reject(new Error('No request came.')));
  return { ...connection, next };
}

describe('the concurrency cap', () => {
  it('runs so many calls at once, queues some in order and refuses the rest', async () => {
    const { http, requests, next } = await holding({ concurrency: 2, maxQueued: 2 });
    const calls = [1, 2, 3, 4].map((n) => http.post(`/${n}`));
    const refused = await failure(http.post('/5'));
    expect(refused).toBeInstanceOf(IntegrationBusyError);
    expect(refused.mayHaveReachedServer).toBe(false);
    const running = [await next(), await next()];
    for (const url of ['/3', '/4']) {
      expect(requests.map((request) => request.url)).not.toContain(url);
      running.shift().end();
      running.push(await next());
      expect(requests.at(-1).url).toBe(url);
    }
    for (const response of running) response.end();
    await Promise.all(calls);
  });

  it('counts the wait against the deadline, and never sends a call that gave up', async () => {
    const options = { concurrency: 1, maxQueued: 1, circuitBreaker: { failures: 1 } };
    const { http, requests, next } = await holding(options);
    const first = http.post('/first');
    await expect(http.post('/late', {}, { timeout: '20ms' })).rejects.toThrow(
      'timed out after 20ms, waiting for its turn. It was never sent.',
    );
    const last = http.post('/last');
    for (const call of [first, last]) await Promise.all([call, (await next()).end()]);
    expect(requests.map(({ url }) => url)).toEqual(['/first', '/last']);
  });
});

describe('a signal', () => {
  it.each(['before the call', 'while it connects'])(
    'that fires %s keeps the request from going out',
    async (when) => {
      const { http, requests } = await connected(undefined, { concurrency: 1 });
      const controller = new AbortController();
      if (when === 'before the call') controller.abort('gone');
      const call = http.post('/aborted', {}, { signal: controller.signal });
      controller.abort('gone');
      expect(await failure(call)).toMatchObject({
        code: 'integration.aborted',
        cause: 'gone',
        mayHaveReachedServer: false,
      });
      await http.post('/next');
      expect(requests.map(({ url }) => url)).toEqual(['/next']);
    },
  );

  it('that fires later closes the socket', async () => {
    const { http, requests, next } = await holding();
    const controller = new AbortController();
    const call = failure(http.get('/a', { signal: controller.signal }));
    await next();
    controller.abort();
    expect(await call).toMatchObject({
      code: 'integration.aborted',
      mayHaveReachedServer: true,
      attempts: 1,
    });
    await eventually(() => expect(requests[0].socket.destroyed).toBe(true));
  });

  it('keeps no listener after the call', async () => {
    const { http } = await connected();
    const { signal } = new AbortController();
    await http.get('/a', { signal });
    await failure(http.get('/..', { signal }));
    await (await http.stream('/a', { signal })).stream.toArray();
    await eventually(() => expect(getEventListeners(signal, 'abort')).toEqual([]));
  });

  it('is let go once a streamed body has arrived, though nobody has read it', async () => {
    const { http } = await connected((response) => reply(response, 404, 'unread'));
    const { signal } = new AbortController();
    const { stream } = await http.stream('/a', { signal });
    await eventually(() => expect(getEventListeners(signal, 'abort')).toEqual([]), '2s');
    await http.close();
    expect(String(await stream.toArray())).toBe('"unread"');
  });

  it('can abort many calls at once, without a warning of too many listeners', async () => {
    const { http, requests } = await holding();
    const controller = new AbortController();
    const { signal } = controller;
    const calls = Array.from({ length: 20 }, () => failure(http.get('/a', { signal })));
    await eventually(() => expect(requests).toHaveLength(20));
    const listeners = getEventListeners(signal, 'abort').length;
    controller.abort();
    for (const call of calls) expect((await call).code).toBe('integration.aborted');
    expect(listeners).toBe(1);
  });
});

describe('closing', () => {
  it('lets running calls finish, refuses new ones and closes the sockets', async () => {
    const { http, sockets, next } = await holding();
    const call = http.post('/a');
    const closing = http.close();
    await expect(http.post('/b')).rejects.toMatchObject({
      code: 'integration.aborted',
      mayHaveReachedServer: false,
    });
    reply(await next(), 201);
    expect((await call).statusCode).toBe(201);
    await closing;
    await eventually(() => expect(sockets.size).toBe(0), '2s');
  });

  it("aborts a call that outlasts the integration's timeout", async () => {
    const { http, app, next } = await holding({ timeout: '20ms' }, connectedInApp);
    const call = failure(http.get('/a', { timeout: '1h' }));
    await next();
    await app.close();
    expect((await call).message).toContain('the client was closed');
  });
});

describe('a call', () => {
  it("passes on a job's request id, and continues in the job's context", async () => {
    const { http, app, requests } = await connectedInApp(undefined, {
      concurrency: 1,
      requestIdHeader: 'X-Trace',
    });
    const context = app.resolve(RequestContext);
    const job = (requestId) =>
      context.run({ requestId }, () => http.get('/a').then(() => context.requestId));
    expect(await Promise.all(['a', 'b', 'not\nvalid'].map(job))).toEqual(['a', 'b', 'not\nvalid']);
    expect(requests.map(({ headers }) => headers['x-trace'])).toEqual(['a', 'b', undefined]);
  });

  it('is published once to the diagnostics channel', async () => {
    const { http } = await connected((response) => reply(response, 503));
    const events = [];
    const listener = (event) => events.push(event);
    subscribe('rookery:integration', listener);
    await http.get('/charges/:id', { params: { id: 1 } });
    const error = await failure(http.get('/..'));
    unsubscribe('rookery:integration', listener);
    const common = { integration: 'payments', method: 'GET', durationMs: expect.any(Number) };
    expect(events).toEqual([
      { ...common, type: 'response', path: '/charges/:id', attempts: 3, statusCode: 503 },
      { ...common, type: 'failure', path: '/..', attempts: 0, error },
    ]);
  });
});
