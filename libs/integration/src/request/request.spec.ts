import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import fc from 'fast-check';
import { Secret } from 'nestjs-rookery/core';
import { createHttpClient, InvalidRequestError } from 'nestjs-rookery/integration';
import { temporaryFolder } from '../../../../test/support/folders.js';
import { clientFor, failure, startProvider } from '../../test/provider.js';

let provider, http;
const last = () => provider.requests.at(-1);

beforeEach(async () => {
  provider = await startProvider();
  http = await clientFor(`${provider.url}/v1`, { auth: 'Bearer hunter2' });
});

async function expectRefusal(call, message) {
  const error = await failure(call);
  expect(error).toBeInstanceOf(InvalidRequestError);
  expect(error.message).toContain(message);
  expect(error.message).not.toContain('hunter2');
  expect(error.mayHaveReachedServer).toBe(false);
  expect(provider.requests).toEqual([]);
}

describe('a path', () => {
  it.each([
    ['/v1', '/charges', '/v1/charges'],
    ['/v1/', '/charges', '/v1/charges'],
    ['/v1', 'charges/', '/v1/charges/'],
    ['/v1', '', '/v1'],
    ['/v1/', '', '/v1/'],
    ['', '', '/'],
    ['/v1', '/für dich/100%/a%2Fb.json', '/v1/f%C3%BCr%20dich/100%25/a%2Fb.json'],
    ['/v1', '/jobs:run?next=https://a/../b', '/v1/jobs:run?next=https://a/../b'],
  ])('joins %j and %j', async (base, path, sent) => {
    await (await clientFor(provider.url + base)).get(path);
    expect(last().url).toBe(sent);
  });

  it('encodes parameters', async () => {
    const params = { user: '../a b?c#d%2e', n: 7, key: new Secret('ü') };
    await http.get('/users/:user/files/{n}.pdf/:key', { params });
    expect(last().url).toBe('/v1/users/..%2Fa%20b%3Fc%23d%252e/files/7.pdf/%C3%BC');
  });

  it('cannot name a host', async () => {
    const other = await startProvider();
    const { host } = new URL(other.url);
    for (const path of [other.url, `//${host}/a`, ` ${other.url}`, `HTTP://u:hunter2@${host}`]) {
      await expectRefusal(http.get(path), 'must be relative to baseUrl');
    }
    await expectRefusal(http.get(`/\\${host}`), 'control character');
    expect(other.sockets.size).toBe(0);
  });

  it.each([
    '..',
    '/../admin',
    '/a/./b',
    '/a/..',
    '/%2e%2E/admin',
    '/a%2f..%2fb',
    '/..;/admin',
    '/..?a',
  ])('cannot climb with %s', (path) => expectRefusal(http.get(path), "'..' segment"));

  it.each([
    ['/users/:id', { id: '..' }, "'..' segment"],
    ['/users/{a}{b}', { a: '.', b: '.' }, "'..' segment"],
    ['/users/:id', { id: '' }, 'params.id must be'],
    ['/users/:id', { id: NaN }, 'params.id must be'],
    ['/users/:constructor', undefined, 'params.constructor must be'],
    ['/users', { limit: 3 }, "Use 'query'"],
    ['/a\r\nX: y', undefined, 'control character'],
    ['/a#hunter2', undefined, "holds '#'"],
    [undefined, undefined, 'must be text'],
  ])('refuses %j with %j', (path, params, message) =>
    expectRefusal(http.get(path, { params }), message),
  );

  it('stays below the base URL whatever it holds', async () => {
    const piece = fc.constantFrom(
      '/',
      '.',
      '..',
      '%2e',
      '%',
      '\\',
      '?',
      '@',
      ':',
      '\t',
      ' ',
      'a',
      'é',
      '\ud800',
    );
    const property = fc.asyncProperty(fc.array(piece, { maxLength: 6 }), async (pieces) => {
      const error = await http.get(pieces.join('')).then(
        () => undefined,
        (thrown) => thrown,
      );
      if (error) expect(error).toBeInstanceOf(InvalidRequestError);
      else
        expect(new URL(last().url, provider.url).href).toMatch(/^http:\/\/127[\d.:]+\/v1($|[/?])/);
    });
    await fc.assert(property, { seed: 1, numRuns: 400 });
    expect(provider.requests.length).toBeGreaterThan(50);
  });

  it('carries any parameter and query value unchanged', async () => {
    const text = fc.string({ unit: 'binary', minLength: 1 }).filter((id) => !/^\.\.?$/.test(id));
    const property = fc.asyncProperty(text, async (id) => {
      await http.get('/a/:id', { params: { id }, query: { id } });
      const url = new URL(last().url, provider.url);
      expect(url.pathname.split('/').map(decodeURIComponent)).toEqual(['', 'v1', 'a', id]);
      expect([...url.searchParams]).toEqual([['id', id]]);
    });
    await fc.assert(property, { seed: 1 });
  });
});

describe('a query', () => {
  it('takes lists, objects and dates, and skips what is absent', async () => {
    const query = {
      n: 0,
      on: false,
      tag: ['a', 'b'],
      at: { gt: new Date(0) },
      l: [{ q: 1 }],
      x: null,
    };
    await http.get('/a?first=1', { query });
    expect(decodeURIComponent(last().url)).toBe(
      '/v1/a?first=1&n=0&on=false&tag=a&tag=b&at[gt]=1970-01-01T00:00:00.000Z&l[0][q]=1',
    );
  });

  it("is laid over the integration's", async () => {
    const client = await clientFor(provider.url, { query: { key: new Secret('k'), version: 1 } });
    await client.get('/a', { query: new URLSearchParams('version=2') });
    expect(last().url).toBe('/a?key=k&version=2');
  });
});

describe('headers', () => {
  it("are laid over the integration's, in any case", async () => {
    const headers = { 'X-A': '1', 'X-B': '1', 'X-C': new Secret('1') };
    const client = await clientFor(provider.url, {
      headers,
      auth: 'key\n',
      authHeader: 'X-Api-Key',
    });
    await client.get('/', { headers: { 'x-a': 2, 'X-B': null, 'X-C': undefined } });
    expect(last().headers).toMatchObject({ 'x-a': '2', 'x-c': '1', 'x-api-key': 'key' });
    expect(Object.keys(last().headers)).toEqual(
      expect.not.arrayContaining(['x-b', 'authorization']),
    );
  });

  it("can replace the integration's credentials for one call", async () => {
    await http.get('/', { headers: { Authorization: 'Bearer user' } });
    await http.get('/');
    const sent = provider.requests.map(({ headers }) => headers.authorization);
    expect(sent).toEqual(['Bearer user', 'Bearer hunter2']);
  });
});

describe('a body', () => {
  it.each(['post', 'put', 'patch'])('goes as JSON with %s', async (method) => {
    await http[method]('/a', { name: 'Zoë' });
    expect(last()).toMatchObject({
      method: method.toUpperCase(),
      headers: { 'content-type': 'application/json' },
    });
    expect(String(last().body)).toBe('{"name":"Zoë"}');
  });

  it('may be false or null, and may go with DELETE', async () => {
    await http.post('/a', false);
    await http.delete('/a', { data: null });
    await http.post('/a');
    const sent = provider.requests.map(({ method, body }) => `${method} ${body}`);
    expect(sent).toEqual(['POST false', 'DELETE null', 'POST ']);
  });

  it("keeps the integration's JSON type for data, but not for a form", async () => {
    const client = await clientFor(provider.url, {
      headers: { 'Content-Type': 'application/x+json' },
    });
    await client.post('/a', {});
    expect(last().headers['content-type']).toBe('application/x+json');
    await client.post('/a', undefined, { form: { a: 'b&c d', meta: { id: 1 } } });
    expect(last().headers['content-type']).toBe('application/x-www-form-urlencoded');
    expect([...new URLSearchParams(String(last().body))]).toEqual([
      ['a', 'b&c d'],
      ['meta[id]', '1'],
    ]);
  });

  it.each(['fields', 'FormData'])('goes as multipart from %s', async (kind) => {
    const file = new File([Uint8Array.of(0, 255)], 'a"\r\nb.png', { type: 'image/png' });
    const form = new FormData();
    form.append('note', 'Zoë');
    form.append('file', file);
    const multipart = kind === 'fields' ? { note: 'Zoë', file } : form;
    await http.post('/a', undefined, {
      multipart,
      headers: { 'content-type': 'multipart/form-data' },
    });
    const received = await new Response(last().body, { headers: last().headers }).formData();
    expect(received.get('note')).toBe('Zoë');
    expect([received.get('file').name, received.get('file').type]).toEqual([
      file.name,
      'image/png',
    ]);
    expect([...new Uint8Array(await received.get('file').arrayBuffer())]).toEqual([0, 255]);
  });

  it.each([
    ['text', () => 'ab', 'text/plain; charset=utf-8'],
    [
      'part of an array',
      () => Uint8Array.of(0, 97, 98, 0).subarray(1, 3),
      'application/octet-stream',
    ],
    ['an ArrayBuffer', () => Uint8Array.of(97, 98).buffer, 'application/octet-stream'],
    ['a Blob', () => new Blob(['ab'], { type: 'text/csv' }), 'text/csv'],
    ['a stream', () => Readable.from(['a', 'b']), 'application/octet-stream'],
    ['a web stream', () => new Blob(['ab']).stream(), 'application/octet-stream'],
  ])('goes raw from %s', async (_kind, body, type) => {
    await http.put('/a', undefined, { body: body() });
    expect([String(last().body), last().headers['content-type']]).toEqual(['ab', type]);
  });

  it('fails the call, not the process, when its file is missing', async () => {
    const body = createReadStream(join(temporaryFolder(), 'missing.pdf'));
    const client = await clientFor(provider.url, { auth: () => new Promise(() => {}) });
    await expectRefusal(client.put('/a', undefined, { body }), 'ENOENT');
  });

  it('blames a stream that fails half-way, not the provider', async () => {
    async function* body() {
      yield 'a';
      throw new Error('disk gone');
    }
    const error = await failure(http.put('/a', undefined, { body: body() }));
    expect(error).toMatchObject({
      code: 'integration.invalid_request',
      message: expect.stringContaining('disk gone'),
    });
  });

  it('blames the connection when that breaks under a stream', async () => {
    provider.server.on('request', ({ socket }) => socket.resetAndDestroy());
    const body = new Readable({ read: () => body.push(Buffer.alloc(65_536)) });
    const error = await failure(http.put('/a', undefined, { body }));
    expect([error.code, body.destroyed]).toEqual(['integration.connection_failed', true]);
  });

  it.each([
    [
      'is destroyed',
      () =>
        new Readable({
          read() {
            this.destroy();
          },
        }),
      'Premature close',
    ],
    ['gives objects', () => Readable.from([{}]), 'neither text nor bytes'],
  ])('fails the call when its stream %s', async (_how, body, message) => {
    const error = await failure(http.put('/a', undefined, { body: body() }));
    expect(error).toBeInstanceOf(InvalidRequestError);
    expect(error.message).toContain(message);
    expect(provider.requests).toEqual([]);
  });

  it('can be an incoming request, which can still be answered after a failure', async () => {
    await provider.stop();
    const front = await startProvider();
    front.server.removeAllListeners('request').on('request', async (body, response) => {
      response.end((await failure(http.put('/a', undefined, { body }))).reason);
    });
    const body = new Readable({ read() {} });
    body.push('the first part');
    const response = await (await clientFor(front.url)).put('/', undefined, { body });
    expect(response.body()).toBe('ECONNREFUSED');
  });

  it('closes a stream that was never sent', async () => {
    const body = new Readable({ read() {} });
    await failure(http.put('/..', undefined, { body }));
    expect(body.destroyed).toBe(true);
  });
});

describe('wrong options', () => {
  const loop = {};
  loop.self = loop;
  it.each([
    [{ data: {}, form: {} }, 'only one of'],
    [{ data: { n: 1n } }, 'cannot be written as JSON'],
    [{ data: Buffer.from('a') }, "as 'body'"],
    [{ data: new FormData() }, "as 'multipart'"],
    [{ body: { a: 1 } }, 'JSON goes as data'],
    [{ body: Readable.from([]).destroy() }, 'used up'],
    [{ form: { file: new Blob([]) } }, "Use 'multipart'"],
    [{ query: loop }, 'holds itself'],
    [{ query: { n: NaN } }, "'n' must be"],
    [{ query: 'a=1' }, 'fields must be an object'],
    [{ headers: { 'x-key': 'hunter2\r\nX: y' } }, "'x-key' must be Latin-1 text on one line"],
    [{ headers: { 'Authorization: hunter2': '' } }, "a header's name"],
    [{ headers: { Host: '127.0.0.1' } }, "the client's to set"],
    [{ headers: new Headers({ a: 'b' }) }, 'plain object'],
    [{ idempotencyKey: '' }, 'not empty'],
    [{ idempotenceKey: 'k' }, "'idempotenceKey' is not an option"],
    [{ timeout: 5000 }, 'a duration with a unit'],
    [{ retries: 1.5 }, 'a whole number'],
    [{ signal: new AbortController() }, 'an AbortSignal'],
  ])('are refused before anything is sent (%#)', (options, message) =>
    expectRefusal(http.request('POST', '/a', options), message),
  );

  it('stop createHttpClient', async () => {
    await expect(createHttpClient()).rejects.toThrow('{ baseUrl }');
    await expect(createHttpClient({ baseUrl: provider.url, timout: '1s' })).rejects.toThrow(
      "'timout' is not known",
    );
  });
});
