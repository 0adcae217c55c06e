import { createHash, randomBytes } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { InvalidResponseError, ResponseTooLargeError } from 'nestjs-rookery/integration';
import { eventually } from 'nestjs-rookery/testing';
import { z } from 'zod';
import { connected, failure, reply } from '../../test/provider.js';

const sending = (body, headers = {}, options = {}) =>
  connected((response) => response.writeHead(200, headers).end(body), options);
const received = async (body, headers?) => (await sending(body, headers)).http.get('/a');
const readers = [
  ['get', async (http, options?) => (await http.get('/a', options)).bytes()],
  [
    'stream',
    async (http, options?) =>
      Buffer.concat(await (await http.stream('/a', options)).stream.toArray()),
  ],
];

describe('a response', () => {
  it.each([201, 404, 422, 501])('is returned for status %d', async (status) => {
    const { http } = await connected((response) => {
      response.writeEarlyHints({ link: '</a.css>; rel=preload' });
      reply(response, status, { a: 1 }, { 'X-Tag': ['a', 'b'] });
    });
    const response = await http.get('/a');
    expect([response.statusCode, response.ok]).toEqual([status, status === 201]);
    expect([response.json(), response.body()]).toEqual([{ a: 1 }, '{"a":1}']);
    expect([response.header('X-TAG'), response.headers['x-tag']]).toEqual(['a, b', ['a', 'b']]);
    expect(response.header('constructor')).toBeUndefined();
  });

  it('has no JSON when it is empty, and says so when it is not JSON', async () => {
    expect((await received('')).json()).toBeUndefined();
    const page = await received('<html>', { 'content-type': 'text/html' });
    expect(() => page.json()).toThrow(
      "GET /a answered 200 with a body that is not JSON ('text/html')",
    );
  });

  it('is checked by a Standard Schema, which may be asynchronous', async () => {
    const response = await received('{"items":[{"n":"7"}]}');
    const item = z.object({ n: z.string().transform(async (n) => Number(n)) });
    expect(await response.json(z.object({ items: z.array(item) }))).toEqual({ items: [{ n: 7 }] });
    const error = await failure(
      response.json(z.object({ items: z.array(z.object({ n: z.number() })) })),
    );
    expect(error).toBeInstanceOf(InvalidResponseError);
    expect(error).toMatchObject({ issues: [{ path: 'items[0].n' }], mayHaveReachedServer: true });
    expect(error.message).toContain('items[0].n');
  });

  it.each([
    ['text/plain; charset=ISO-8859-1', [0x5a, 0x6f, 0xeb], 'Zoë'],
    ['text/plain;Charset="windows-1252"', [0x80], '€'],
    ['text/plain; charset=shift_jis', [0x93, 0xfa], '日'],
    ['text/plain; charset=utf8', [0xc3, 0xab], 'ë'],
    ['application/json', [0xef, 0xbb, 0xbf, 0x31], '1'],
    ['text/plain; charset=utf-16', [0xfe, 0xff, 0x00, 0xeb], 'ë'],
    ['text/plain', [0xff, 0xfe, 0xeb, 0x00], 'ë'],
  ])('is decoded as %s', async (type, bytes, text) => {
    expect((await received(Buffer.from(bytes), { 'content-type': type })).body()).toBe(text);
  });

  it('keeps its bytes when the charset is unknown', async () => {
    const response = await received('a', { 'content-type': 'text/plain; charset=klingon' });
    expect(() => response.body()).toThrow("unknown charset 'klingon'");
    expect(String(response.bytes())).toBe('a');
  });

  it('has no body to limit or decompress after HEAD', async () => {
    const headers = { 'content-length': 5000, 'content-encoding': 'gzip' };
    const { http } = await sending(undefined, headers, { maxResponseSize: 10 });
    expect((await http.request('HEAD', '/a')).body()).toBe('');
  });

  it('is refused by its declared length, without waiting for the body', async () => {
    const declare = (response) =>
      response.writeHead(200, { 'content-length': 11 * 1024 ** 2 }).flushHeaders();
    const { http, requests } = await connected(declare);
    await expect(http.get('/a')).rejects.toThrow("more than 10 MB. Raise 'maxResponseSize'");
    await eventually(() => expect(requests.map(({ socket }) => socket.destroyed)).toEqual([true]));
  });
});

describe.each(readers)('a body read by %s', (_name, read) => {
  it.each([
    ['gzip', gzipSync],
    ['deflate', deflateSync],
    ['deflate', deflateRawSync],
    ['BR', brotliCompressSync],
    ['gzip, br', (text) => brotliCompressSync(gzipSync(text))],
    ['identity', (text) => text],
  ])('is decompressed from %s', async (coding, compress) => {
    const text = randomBytes(100_000).toString('hex');
    const { http } = await sending(compress(text), { 'content-encoding': coding });
    expect(String(await read(http))).toBe(text);
  });

  it.each([
    ['cut short', gzipSync('a'.repeat(100)).subarray(0, -6), 'gzip', 'cannot be decompressed'],
    ['not compressed', 'plain text', 'gzip', 'cannot be decompressed'],
    ['layered', 'a', 'gzip,gzip,gzip,gzip', 'over 3 times'],
  ])('fails when it is %s', async (_how, body, coding, message) => {
    const { http } = await sending(body, { 'content-encoding': coding });
    await expect(read(http)).rejects.toThrow(message);
  });

  it('may be as large as the limit, and no larger', async () => {
    const { http } = await sending(Buffer.alloc(1024));
    expect(await read(http, { maxResponseSize: '1KB' })).toHaveLength(1024);
    await expect(read(http, { maxResponseSize: 1023 })).rejects.toBeInstanceOf(
      ResponseTooLargeError,
    );
  });

  it('is limited by its size after decompression', async () => {
    const { http } = await sending(gzipSync(Buffer.alloc(5_000_000)), {
      'content-encoding': 'gzip',
    });
    await expect(read(http, { maxResponseSize: '100KB' })).rejects.toBeInstanceOf(
      ResponseTooLargeError,
    );
  });

  it.each([{}, { 'content-encoding': 'gzip' }])(
    'fails when its connection breaks (%j)',
    async (headers) => {
      const { http } = await connected((response) => {
        response
          .writeHead(200, headers)
          .write(gzipSync('abc').subarray(0, 12), () => response.destroy());
      });
      await expect(read(http)).rejects.toMatchObject({ reason: 'ECONNRESET' });
    },
  );

  it('times out after half a body and silence, and frees the socket', async () => {
    const half = (response) => response.writeHead(200, { 'content-length': 8 }).write('half');
    const { http, requests } = await connected(
      (response, _request, n) => (n === 2 ? half(response) : response.end('whole')),
      { concurrency: 1 },
    );
    await read(http);
    const error = await failure(read(http, { timeout: '500ms' }));
    expect(error).toMatchObject({ code: 'integration.timeout', mayHaveReachedServer: true });
    await eventually(() => expect(requests[1].socket.destroyed).toBe(true));
    expect(String(await read(http))).toBe('whole');
  });
});

describe('a streamed response', () => {
  it('passes the size limit, and comes only as fast as it is read', async () => {
    const [chunk, count] = [randomBytes(1024 ** 2), 64];
    let written = 0;
    const { http } = await connected(async (response) => {
      for (; written < count; written++) await new Promise((done) => response.write(chunk, done));
      response.end();
    });
    const { stream } = await http.stream('/export');
    for (let turn = 0; turn < 500; turn++) await setImmediate();
    expect(written).toBeLessThan(count);
    expect(stream.readableLength).toBeLessThan(chunk.length);

    const [got, sent] = [createHash('md5'), createHash('md5')];
    for await (const part of stream) got.update(part);
    for (let n = 0; n < count; n++) sent.update(chunk);
    expect(got.digest('hex')).toBe(sent.digest('hex'));
  });

  it.each([{}, { 'content-encoding': 'gzip' }])(
    'frees its place when it is dropped (%j)',
    async (headers) => {
      const endless = (response) => response.writeHead(200, headers).write(gzipSync('a'));
      const { http, requests } = await connected(endless, { concurrency: 1 });
      (await http.stream('/unread')).stream.destroy();
      const left = await http.stream('/left');
      expect(String((await left.stream.take(1).toArray())[0])).not.toBe('');
      left.stream.destroy();
      await eventually(() =>
        expect(requests.map(({ socket }) => socket.destroyed)).toEqual([true, true]),
      );
    },
  );

  it('ends at the deadline when nobody reads it, without an unhandled error', async () => {
    const { http } = await connected((response) => response.write('a'));
    const { stream } = await http.stream('/a', { timeout: '1s' });
    await eventually(() => expect(stream.errored?.code).toBe('integration.timeout'));
  });

  it('is retried before it is handed over, with any method', async () => {
    const { http, requests } = await connected((response, _request, n) =>
      reply(response, n > 1 ? 200 : 503, n),
    );
    const response = await http.stream('/a', { method: 'POST', data: 1, idempotencyKey: 'k' });
    expect(String(await response.stream.toArray())).toBe('2');
    expect(requests.map(({ method }) => method)).toEqual(['POST', 'POST']);
  });

  it('drops the headers that describe the compressed body', async () => {
    const body = gzipSync('a');
    const { http } = await sending(body, {
      'content-encoding': 'gzip',
      'content-length': body.length,
    });
    const { headers, stream } = await http.stream('/a');
    stream.destroy();
    expect([headers['content-encoding'], headers['content-length']]).toEqual([
      undefined,
      undefined,
    ]);
  });
});
