import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { IntegrationModule } from 'nestjs-rookery/integration';
import { createTestApp, FakeIntegrations } from 'nestjs-rookery/testing';
import { outcomeOf } from '../../../test/support/limits.js';
import { clientFor } from '../test/provider.js';

const seeded = { seed: 11, numRuns: 150 };
const baseUrl = 'https://pay.example.com';
const textOf = (...pieces) => fc.string({ unit: fc.constantFrom(...pieces), maxLength: 6 });

/** A client whose transport records each request, and gives the first one `first`. */
async function answering(first, options = {}) {
  const sent = [];
  const control = { abort() {}, pause() {}, resume() {} };
  const send = (request, receiver) => {
    const { statusCode = 200, headers = {}, body } = sent.push(request) === 1 ? first : {};
    receiver.onRequestStart(control);
    receiver.onResponseStart(control, statusCode, { ...headers });
    if (body?.length) receiver.onResponseData(control, body);
    receiver.onResponseEnd();
  };
  const transport = { open: () => ({ send, close: async () => {} }) };
  return { sent, http: await clientFor(baseUrl, { transport, ...options }) };
}

describe('a response', () => {
  it('gives back any text in any charset, under any layers of compression', async () => {
    const charsets = fc.constantFrom(
      ['text/plain', (text) => Buffer.from(text)],
      ['text/plain; charset=latin1', (text) => Buffer.from(`\ufeff${text}`)],
      ['text/plain;CHARSET="UTF-16LE"', (text) => Buffer.from(text, 'utf16le')],
      ['text/plain', (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
    );
    const codings = fc.constantFrom(
      ['gzip', gzipSync],
      ['BR', brotliCompressSync],
      ['deflate', deflateSync],
      ['deflate', deflateRawSync],
    );
    const property = fc.asyncProperty(
      fc.string({ unit: 'grapheme' }),
      charsets,
      fc.array(codings, { maxLength: 3 }),
      async (text, [type, encode], layers) => {
        const body = layers.reduce((bytes, [, compress]) => compress(bytes), encode(text));
        const headers = { 'content-type': type };
        if (layers.length > 0)
          headers['content-encoding'] = layers.map(([name]) => name).join(', ');
        const { http } = await answering({ headers, body });
        expect((await http.get('/')).body()).toBe(text);
      },
    );
    await fc.assert(property, seeded);
  });

  it('is followed only within the origin, whatever its Location', async () => {
    // prettier-ignore
    const locations = textOf(
      '/', '//', '\\', 'https:', 'http:', 'blob:', 'pay.example.com', 'other.example', '@', ':444',
      '.', '?', '#', '\t', '%', 'ü',
    );
    const property = fc.asyncProperty(locations, async (location) => {
      const { http, sent } = await answering({ statusCode: 302, headers: { location } });
      const { statusCode } = await http.get('/a');
      const target = URL.parse(location.replaceAll('ü', '%fc'), `${baseUrl}/a`);
      const isOurs = target?.protocol === 'https:' && target.host === 'pay.example.com';
      expect(statusCode).toBe(isOurs ? 200 : 302);
      expect(sent[1]?.path).toBe(isOurs ? target.pathname + target.search : undefined);
    });
    await fc.assert(property, { ...seeded, numRuns: 300 });
  });

  it('is retried unless Retry-After asks for longer than the call has', async () => {
    const date = new Date(Date.UTC(2001, 0, 1));
    const long = fc.integer({ min: 31, max: 1e9 });
    const values = fc.oneof(
      long.map((seconds) => [String(seconds), 1]),
      long.map((seconds) => [new Date(+date + seconds * 1000).toUTCString(), 1]),
      fc.nat(1e9).map((seconds) => [new Date(+date - seconds * 1000).toUTCString(), 2]),
      textOf('soon', ' ', '-', ',', 'Infinity').map((nonsense) => [nonsense, 2]),
    );
    const property = fc.asyncProperty(values, async ([value, attempts]) => {
      const headers = { 'retry-after': value, date: date.toUTCString() };
      const { http } = await answering({ statusCode: 503, headers });
      expect((await http.get('/')).attempts).toBe(attempts);
    });
    await fc.assert(property, seeded);
  });
});

describe('a request', () => {
  it('sends any header unchanged on one line, or is refused', async () => {
    const text = textOf('a', 'B', '-', ' ', ':', '\r', '\n', '\0', '\t', 'ü', '€');
    const property = fc.asyncProperty(
      fc.oneof(fc.constant('X-A'), text),
      text,
      async (name, value) => {
        const { http, sent } = await answering({});
        const outcome = await outcomeOf(http.get('/', { headers: { [name]: value } }));
        const isValid = /^[a-z-]+$/i.test(name) && !/[\r\n\0€]/.test(value);
        expect(outcome).toBe(isValid ? 'ok' : 'integration.invalid_request');
        expect(sent[0]?.headers[name.toLowerCase()]).toBe(isValid ? value : undefined);
      },
    );
    await fc.assert(property, seeded);
  });

  it('passes the proxy by exactly when NO_PROXY names its host or a parent domain', async () => {
    const domain = fc.array(fc.constantFrom('a', 'aa', 'b'), { minLength: 1, maxLength: 3 });
    const entry = fc.tuple(
      fc.constantFrom('', '.', '*.'),
      domain,
      fc.constantFrom('', ':443', ':80'),
    );
    const property = fc.asyncProperty(
      domain,
      fc.array(entry, { maxLength: 3 }),
      async (host, entries) => {
        const texts = entries.map(([dot, labels, port]) => `${dot}${labels.join('.')}.test${port}`);
        const list = texts.join(', ').toUpperCase();
        let proxy;
        const transport = {
          open: (target) => ((proxy = target.proxy), new FakeIntegrations().open(target)),
        };
        const integrations = { payments: { baseUrl: `https://${host.join('.')}.test` } };
        const app = await createTestApp({
          imports: [IntegrationModule.forRoot({ integrations, transport })],
          env: { https_proxy: 'http://proxy.test', no_proxy: list },
        });
        await app.close();
        const covers = ([, labels, port]) =>
          port !== ':80' && host.slice(-labels.length).join() === labels.join();
        expect(proxy?.host).toBe(entries.some(covers) ? undefined : 'proxy.test');
      },
    );
    await fc.assert(property, { ...seeded, numRuns: 40 });
  });
});
