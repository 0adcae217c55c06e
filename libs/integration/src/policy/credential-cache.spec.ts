import { Readable } from 'node:stream';
import { inspect } from 'node:util';
import { RequestContext, Secret } from 'nestjs-rookery/core';
import { IntegrationAuthError } from 'nestjs-rookery/integration';
import { eventually } from 'nestjs-rookery/testing';
import { z } from 'zod';
import { connected, connectedInApp, failure, reply } from '../../test/provider.js';

function counting(wrap = (value) => value) {
  const auth = async ({ rejected }) => wrap(`Bearer ${auth.asked.push(rejected)}`);
  auth.asked = [];
  return auth;
}
const accepting =
  (token) =>
  (response, { headers }) =>
    reply(response, headers.authorization === token ? 200 : 401);

describe('an auth function', () => {
  it('refreshes once for ten parallel 401s, also those that come late', async () => {
    const auth = counting();
    const refused = [];
    const { http } = await connected(
      (response, { headers }) => {
        const fresh = headers.authorization === 'Bearer 2';
        if (fresh) reply(response, 200);
        else refused.push(response);
        // Half are refused at once, and the others only after the refresh.
        if (fresh || refused.length === 10) for (const one of refused.splice(0, 5)) reply(one, 401);
      },
      { auth },
    );
    const responses = await Promise.all(Array.from({ length: 10 }, () => http.post('/a', {})));
    expect(responses.map(({ statusCode }) => statusCode)).toEqual(Array(10).fill(200));
    expect(auth.asked).toEqual([false, true]);
  });

  it('leaves a second 401 to the gateway', async () => {
    const auth = counting();
    const { http } = await connected(accepting('nothing'), { auth });
    expect(await http.get('/a')).toMatchObject({ statusCode: 401, attempts: 2 });
    expect(auth.asked).toHaveLength(2);
  });

  it('is not needed for a fixed value, whose 401 is returned at once', async () => {
    const { http } = await connected(accepting('nothing'), { auth: new Secret('Bearer 1') });
    expect(await http.get('/a')).toMatchObject({ statusCode: 401, attempts: 1 });
  });

  it('refreshes for the next call when a stream cannot be sent again', async () => {
    const { http } = await connected(accepting('Bearer 2'), { auth: counting() });
    const upload = () => http.put('/a', undefined, { body: Readable.from(['a']) });
    expect([(await upload()).statusCode, (await upload()).statusCode]).toEqual([401, 200]);
  });

  it('is asked again shortly before its value expires', async () => {
    const auth = counting((value) => ({ value: new Secret(value), expiresIn: '1h' }));
    const { http, clock, requests } = await connectedInApp(undefined, { auth });
    for (const wait of ['0s', '59m', '45s']) {
      await clock.advance(wait);
      await http.get('/a');
    }
    expect(requests.map(({ headers }) => headers.authorization)).toEqual([
      'Bearer 1',
      'Bearer 1',
      'Bearer 2',
    ]);
  });

  it('can fetch its token from the provider, even with one place under the cap', async () => {
    const auth = async ({ http }) => `Bearer ${(await http.post('/token')).json()}`;
    const { http, requests } = await connected((response) => reply(response, 200, 't'), {
      auth,
      concurrency: 1,
    });
    await http.get('/a');
    const sent = requests.map(({ url, headers }) => [url, headers.authorization]);
    expect(sent).toEqual([
      ['/token', undefined],
      ['/a', 'Bearer t'],
    ]);
  });

  it('belongs to no request, so one that is aborted does not fail the others', async () => {
    let give, seenId;
    const auth = () => {
      seenId = context.requestId;
      return new Promise((resolve) => (give = resolve));
    };
    const { http, app } = await connectedInApp(undefined, { auth });
    const context = app.resolve(RequestContext);
    const controller = new AbortController();
    const first = context.run({ requestId: 'a' }, () =>
      http.get('/a', { signal: controller.signal }),
    );
    const second = http.get('/b');
    controller.abort();
    await expect(first).rejects.toMatchObject({
      code: 'integration.aborted',
      mayHaveReachedServer: false,
    });
    give('Bearer 1');
    expect([(await second).statusCode, seenId]).toEqual([200, undefined]);
  });

  it.each([
    [() => Promise.reject(new Error('vault is sealed')), 'vault is sealed'],
    [() => JSON.parse(''), 'JSON'],
    [() => undefined, 'must return a header value'],
    [() => ({ access_token: 'a' }), 'must return a header value'],
    [() => ({ value: 'a', expiresIn: 3600 }), 'a duration with a unit'],
  ])('fails the call unsent, and is asked again next time (%#)', async (wrong, message) => {
    const answers = [wrong, () => 'Bearer 1'];
    const { http } = await connected(accepting('Bearer 1'), { auth: () => answers.shift()() });
    const error = await failure(http.get('/a'));
    expect(error).toBeInstanceOf(IntegrationAuthError);
    expect(error).toMatchObject({
      message: expect.stringContaining(message),
      mayHaveReachedServer: false,
    });
    expect((await http.get('/a')).statusCode).toBe(200);
  });

  it('is given up when it hangs', async () => {
    const signals = [];
    const auth = ({ signal }) => (signals.push(signal) === 1 ? new Promise(() => {}) : 'Bearer 1');
    const { http } = await connected(undefined, { auth, timeout: '50ms' });
    await expect(http.get('/a')).rejects.toThrow('waiting for credentials. It was never sent');
    await eventually(() => expect(signals[0].aborted).toBe(true));
    expect((await http.get('/a', { timeout: '30s' })).statusCode).toBe(200);
  });
});

describe('logging', () => {
  const options = {
    auth: 'Bearer hunter2',
    query: { key: 'hunter2' },
    headers: { 'x-key': 'hunter2' },
  };
  function expectHidden(value) {
    const shown = [
      inspect(value, { depth: null, showHidden: true }),
      JSON.stringify(value),
      String(value),
      value.stack,
    ];
    expect(shown.join()).not.toContain('hunter2');
  }

  it('never shows the token in a client or a response that echoes it', async () => {
    const echo = (response, { headers }) =>
      reply(response, 400, headers, { 'x-echo': headers.authorization });
    const { http } = await connected(echo, options);
    const response = await http.get('/a/:id?token=hunter2', { params: { id: 'hunter2' } });
    const streamed = await http.stream('/a');
    streamed.stream.destroy();
    expect(response.body()).toContain('hunter2');
    for (const value of [http, response, streamed]) expectHidden(value);
    expect(inspect(response)).toMatch(/IntegrationResponse .*payments.*GET.*\/a\/:id.*400/);
  });

  it.each([
    ['a reset', (_response, { socket }) => socket.destroy()],
    ['an answer that is not HTTP', (_response, { socket }) => socket.end('Bearer hunter2\r\n\r\n')],
    ['a body that is not JSON', (response) => response.end('hunter2')],
    ["a schema's message", (response) => reply(response, 200, { hunter2: 1 })],
  ])('never shows the token in the error for %s', async (_kind, answer) => {
    const { http } = await connected(answer, options);
    const error = await failure(
      http.get('/a').then((response) => response.json(z.strictObject({}))),
    );
    expect(error.integration).toBe('payments');
    expectHidden(error);
  });

  it("never shows what the auth function's error carries", async () => {
    const thrown = Object.assign(new Error('hunter2 is revoked'), {
      config: { secret: 'hunter2' },
    });
    const auth = ({ rejected }) => (rejected ? Promise.reject(thrown) : 'Bearer hunter2');
    const { http } = await connected(accepting('nothing'), { auth });
    const error = await failure(http.get('/a'));
    expect(error.message).toContain('[secret] is revoked');
    expectHidden(error);
  });
});
