import { HealthChecks } from 'nestjs-rookery/core';
import { CircuitOpenError } from 'nestjs-rookery/integration';
import { eventually } from 'nestjs-rookery/testing';
import { clientFor, connected, connectedInApp, failure, reply } from '../../test/provider.js';

/** `/500` answers 500, and `/hold` waits for the test. */
async function guarded(options = {}) {
  const held = [];
  const answer = (response, { url }) =>
    url === '/hold' ? held.push(response) : reply(response, Number(url.slice(1)));
  const circuitBreaker = { failures: 2, openFor: '1m' };
  const connection = await connectedInApp(answer, { retries: 0, circuitBreaker, ...options });
  const outcomes = async (...paths) => {
    const seen = [];
    for (const path of paths) {
      seen.push(
        await connection.http.get(`/${path}`).then(
          ({ statusCode }) => statusCode,
          ({ code }) => code,
        ),
      );
    }
    return seen;
  };
  const hold = async (request?) => {
    const call = connection.http.get('/hold', request).catch((error) => error);
    await eventually(() => expect(held).toHaveLength(1));
    return { call, response: held.pop() };
  };
  return { ...connection, outcomes, hold };
}
const OPEN = 'integration.circuit_open';

describe('the circuit breaker', () => {
  it('opens after failures in a row, sends nothing, and shows in the health report', async () => {
    const { http, app, clock, requests, outcomes } = await guarded();
    const health = () => app.resolve(HealthChecks).run();
    expect(await outcomes(500, 404, 500, 429, 503)).toEqual([500, 404, 500, 429, 503]);
    expect((await health()).checks).toMatchObject([
      { name: 'integration:payments', healthy: true },
    ]);
    await outcomes(500);
    await clock.advance('20s');
    const error = await failure(http.post('/200'));
    expect(error).toBeInstanceOf(CircuitOpenError);
    expect(error).toMatchObject({ retryAfterMs: 40_000, mayHaveReachedServer: false });
    expect(requests).toHaveLength(6);
    expect(await health()).toMatchObject({ healthy: true, checks: [{ healthy: false }] });
  });

  it.each([
    [200, [500, 200]],
    [500, [OPEN, OPEN]],
  ])('lets one trial decide, here by %d', async (status, after) => {
    const { clock, outcomes, hold } = await guarded();
    await outcomes(500, 500);
    await clock.advance('1m');
    const trial = await hold();
    expect(await outcomes(200)).toEqual([OPEN]);
    reply(trial.response, status);
    await trial.call;
    expect(await outcomes(500, 200)).toEqual(after);
  });

  it('allows another trial when one is aborted', async () => {
    const { clock, outcomes, hold } = await guarded();
    await outcomes(500, 500);
    await clock.advance('1m');
    const controller = new AbortController();
    const trial = await hold({ signal: controller.signal });
    controller.abort();
    await trial.call;
    expect(await outcomes(200)).toEqual([200]);
  });

  it('does not take a slow call from before for the trial', async () => {
    const { clock, outcomes, hold } = await guarded();
    const slow = await hold();
    await outcomes(500, 500);
    await clock.advance('1m');
    const trial = await hold();
    reply(slow.response, 200);
    await slow.call;
    expect(await outcomes(200)).toEqual([OPEN]);
    trial.response.end();
  });

  it('lets the trial fetch its token', async () => {
    const auth = async ({ http }) => ({
      value: `${(await http.get('/200')).statusCode}`,
      expiresIn: '1m',
    });
    const { clock, outcomes } = await guarded({ auth });
    await outcomes(500, 500);
    await clock.advance('1m');
    expect(await outcomes(200)).toEqual([200]);
  });

  it("counts timeouts and broken connections, but not the gateway's own mistakes", async () => {
    const { http, stop, outcomes } = await guarded();
    await outcomes('..', '..');
    expect((await failure(http.get('/hold', { timeout: '20ms' }))).code).toBe(
      'integration.timeout',
    );
    await stop();
    expect(await outcomes(200, 200)).toEqual(['integration.connection_failed', OPEN]);
  });

  it('is on by default, for each integration apart, and can be switched off', async () => {
    const { http, url } = await connected((response) => reply(response, 500));
    const unguarded = await clientFor(url, { circuitBreaker: false });
    for (let n = 0; n < 5; n++) await Promise.all([http.get('/a'), unguarded.get('/a')]);
    await expect(http.get('/a')).rejects.toBeInstanceOf(CircuitOpenError);
    expect((await unguarded.get('/a')).statusCode).toBe(500);
  });
});
