import { Readable } from 'node:stream';
import { connected, reply, startProvider } from '../../test/provider.js';

const redirecting = (status, location, options = {}) =>
  connected(
    (response, request, n) =>
      n > 1 ? reply(response, 200) : reply(response, status, {}, { location: location(request) }),
    { auth: 'Bearer hunter2', ...options },
  );

describe('a redirect', () => {
  it.each([
    ['GET', 301, 'GET', ''],
    ['GET', 302, 'GET', ''],
    ['POST', 303, 'GET', ''],
    ['POST', 307, 'POST', '1'],
    ['PUT', 308, 'PUT', '1'],
  ])('of %s by %d is followed with %s within the origin', async (method, status, next, body) => {
    const { http, requests } = await redirecting(status, () => '../moved?a=1');
    const data = method === 'GET' ? undefined : 1;
    expect((await http.request(method, '/x/y/z', { data })).statusCode).toBe(200);
    expect(requests[1]).toMatchObject({
      method: next,
      url: '/x/moved?a=1',
      headers: { authorization: 'Bearer hunter2' },
    });
    expect([String(requests[1].body), 'content-type' in requests[1].headers]).toEqual([
      body,
      body !== '',
    ]);
  });

  it('to a name in UTF-8 is followed', async () => {
    const { http, requests } = await redirecting(302, () => Buffer.from('/ë').toString('latin1'));
    await http.get('/a');
    expect(decodeURIComponent(requests[1].url)).toBe('/ë');
  });

  it.each([302, 303, 307])('by %d to another origin is returned, not followed', async (status) => {
    const other = await startProvider();
    const { host } = new URL(other.url);
    const locations = [
      () => other.url,
      () => `//${host}/a`,
      () => `/\\${host}`,
      ({ headers }) => `http://${headers.host}@${host}`,
      ({ headers }) => `https://${headers.host}/a`,
      ({ headers }) => `blob:http://${headers.host}/a`,
      () => 'http://[',
    ];
    for (const location of locations) {
      const { http, requests } = await redirecting(status, location);
      const response = await http.get('/a');
      expect([response.statusCode, response.header('location')]).toEqual([
        status,
        location(requests[0]),
      ]);
      expect(requests).toHaveLength(1);
    }
    expect(other.sockets.size).toBe(0);
  });

  it.each([
    ['would turn a POST into a GET', 302, { data: 1 }, {}],
    ['needs a stream again', 307, { body: Readable.from(['a']) }, {}],
    ['is switched off', 307, {}, { maxRedirects: 0 }],
  ])('is returned when it %s', async (_why, status, options, settings) => {
    const { http } = await redirecting(status, () => '/b', settings);
    expect((await http.request('POST', '/a', options)).statusCode).toBe(status);
  });

  it('fails in a loop', async () => {
    const { http, requests } = await connected((response) =>
      reply(response, 302, {}, { location: '/a' }),
    );
    await expect(http.get('/a')).rejects.toThrow('after 5 redirects');
    expect(requests).toHaveLength(6);
  });
});
