import { Readable } from 'node:stream';
import { IntegrationConnectionError } from 'nestjs-rookery/integration';
import { eventually } from 'nestjs-rookery/testing';
import { connected, connectedInApp, failure, reply } from '../../test/provider.js';

describe('retries', () => {
  it('name the integration, method, path and ECONNREFUSED for a stopped server', async () => {
    const { http, stop } = await connected();
    await stop();
    const error = await failure(http.get('/charges?key=hunter2'));
    expect(error).toBeInstanceOf(IntegrationConnectionError);
    expect(error.message).toMatch(
      /^Integration 'payments': GET \/charges failed with ECONNREFUSED.*never sent/,
    );
    expect(error).toMatchObject({
      integration: 'payments',
      method: 'GET',
      path: '/charges',
      reason: 'ECONNREFUSED',
      attempts: 3,
      mayHaveReachedServer: false,
    });
    expect(error.stack).toContain('retry.spec.ts');
  });

  describe('on a keep-alive socket that is reset', () => {
    async function warmed() {
      const resetSecond = (response, { socket }, n) =>
        n === 2 ? socket.resetAndDestroy() : reply(response, 200);
      const connection = await connected(resetSecond, { concurrency: 1 });
      await connection.http.get('/warm');
      return connection;
    }

    it.each(
      [
        ['GET'],
        ['PUT'],
        ['DELETE'],
        ['POST', { idempotencyKey: 'k' }],
        ['PATCH', { headers: { 'Idempotency-Key': 'k' } }],
      ].map(([method, options]) => ({ method, options })),
    )('repeat $method with $options', async ({ method, options }) => {
      const { http, requests } = await warmed();
      expect(await http.request(method, '/a', options)).toMatchObject({
        statusCode: 200,
        attempts: 2,
      });
      expect(requests[1].socket).toBe(requests[0].socket);
    });

    it.each(['post', 'patch'])('do not repeat %s', async (method) => {
      const { http, requests } = await warmed();
      const error = await failure(http[method]('/a', {}));
      expect(error).toMatchObject({ reason: 'ECONNRESET', mayHaveReachedServer: true });
      expect(requests).toHaveLength(2);
    });
  });

  it('remember that an earlier attempt was sent when the last is refused', async () => {
    const { http, stop } = await connected(() => stop());
    const error = await failure(http.post('/charges', {}, { idempotencyKey: 'k' }));
    expect(error).toMatchObject({ reason: 'ECONNREFUSED', mayHaveReachedServer: true });
  });

  let serial = 0;
  it.each([
    ['data', { data: { toJSON: () => ++serial } }],
    ['multipart', { multipart: { file: new File(['abc'], 'a.txt') } }],
    ['a Blob', { body: new Blob(['abc']) }],
  ])('send the same bytes of %s to three 503s, and return the last', async (_kind, options) => {
    const { http, requests } = await connected(
      (response, _request, n) => reply(response, 503, { n }),
      { idempotencyHeader: 'X-Once' },
    );
    const response = await http.post('/a', undefined, { ...options, idempotencyKey: 'k' });
    expect([response.statusCode, response.json()]).toEqual([503, { n: 3 }]);
    const [first, ...later] = requests.map(({ headers, body }) => ({
      headers,
      body: String(body),
    }));
    expect(first).toMatchObject({ headers: { 'x-once': 'k' }, body: expect.stringMatching(/./) });
    expect(later).toEqual([first, first]);
  });

  it.each([
    ['GET', 429, {}, 3],
    ['GET', 502, { retries: 4 }, 5],
    ['GET', 503, { retries: 0 }, 1],
    ['GET', 404, {}, 1],
    ['GET', 501, {}, 1],
    ['POST', 503, {}, 1],
    ['PUT', 503, { body: Readable.from(['a']) }, 1],
  ])(
    'after %s and %d make the right number of attempts (%#)',
    async (method, status, options, count) => {
      const { http, requests } = await connected((response) => reply(response, status));
      expect((await http.request(method, '/a', options)).statusCode).toBe(status);
      expect(requests).toHaveLength(count);
    },
  );

  it('wait twice as long each time, up to the longest wait', async () => {
    const options = { retries: 4, retryDelay: '10s', maxRetryDelay: '40s' };
    const { http, clock } = await connectedInApp((response) => reply(response, 503), options);
    const waits = [];
    clock.schedule = (ms, callback) => {
      waits.push(ms);
      setImmediate(callback);
      return () => {};
    };
    await http.get('/a');
    expect(waits).toHaveLength(4);
    [10_000, 20_000, 40_000, 40_000].forEach((longest, index) => {
      expect(waits[index]).toBeGreaterThanOrEqual(longest / 2);
      expect(waits[index]).toBeLessThanOrEqual(longest);
    });
  });

  it.each([
    { 'retry-after': '30' },
    { 'retry-after': 'Mon, 01 Jan 2001 00:00:30 GMT', date: 'Mon, 01 Jan 2001 00:00:00 GMT' },
  ])('wait as long as %j asks', async (headers) => {
    const { http, clock } = await connectedInApp((response, _request, n) =>
      reply(response, n > 1 ? 200 : 429, {}, headers),
    );
    const call = http.get('/a');
    await eventually(() => expect(clock.pendingTimers).toBe(1));
    await clock.advance('29s');
    expect(clock.pendingTimers).toBe(1);
    await clock.advance('1s');
    expect((await call).statusCode).toBe(200);
  });

  it.each([
    ['3600', 1],
    ['soon', 3],
  ])('answer Retry-After: %s within the deadline', async (value, attempts) => {
    const { http } = await connected((response) =>
      reply(response, 429, {}, { 'retry-after': value }),
    );
    expect(await http.get('/a')).toMatchObject({ statusCode: 429, attempts });
  });

  it('share one deadline', async () => {
    const slow = (response) => setTimeout(() => reply(response, 503), 100);
    const { http, requests } = await connected(slow, { retries: 50, timeout: '450ms' });
    const outcome = await http.get('/a').then(
      ({ statusCode }) => statusCode,
      ({ code }) => code,
    );
    expect([503, 'integration.timeout']).toContain(outcome);
    expect(requests.length).toBeLessThanOrEqual(5);
  });

  it('stop waiting when the signal fires', async () => {
    const { http, clock } = await connectedInApp((response) => reply(response, 503));
    const controller = new AbortController();
    const call = failure(http.get('/a', { signal: controller.signal }));
    await eventually(() => expect(clock.pendingTimers).toBe(1));
    controller.abort();
    expect((await call).code).toBe('integration.aborted');
    expect(clock.pendingTimers).toBe(0);
  });
});
