import { once } from 'node:events';
import { get } from 'node:http';
import { text } from 'node:stream/consumers';
import { jest } from '@jest/globals';
import { Controller, Get, Header } from '@nestjs/common';
import { Cache, CacheModule, CachePage, defineCodec } from 'nestjs-rookery/cache';
import { eventually } from 'nestjs-rookery/testing';
import { startRedis } from '../../libs/redis/test/own-servers.js';
import { temporaryFolder } from '../support/folders.js';
import { describeWithProgram } from '../support/servers.js';
import { rawFolder, rawRedis } from './raw-stores.js';
import { itReadsEverySample, MADE_AT, startSampleApp, withSampleApp } from './samples.js';

class Money {
  constructor(readonly cents) {}
}

const codecs = [
  defineCodec({
    name: 'money',
    type: Money,
    encode: ({ cents }) => cents,
    decode: (cents) => new Money(cents),
  }),
];
const PLAIN = { name: 'Tee für 2 🍵\n', sizes: [1, 2.5], note: null };
const TYPED = {
  date: new Date(MADE_AT),
  numbers: [NaN, -0, Infinity, 2n ** 64n, undefined],
  map: new Map([[1, new Set(['a'])]]),
  bytes: [Buffer.from([0, 255]), Uint8Array.of(1), Uint8Array.of(2).buffer],
  price: new Money(250),
  odd: { $: 'Date', v: 0 },
};
const STATEMENT = { text: 'SELECT $1', values: [1] };

/** A page's key has the host, which `fetch` would fill with the app's random port. */
async function getOffers({ url }) {
  const request = get(`${url}/offers?b=2&a=1`, { headers: { host: 'shop.example' }, agent: false });
  const [response] = await once(request, 'response');
  return { headers: response.headers, body: await text(response) };
}

function itReadsEntries(place, url, raw) {
  async function withCache(use) {
    const options = { url: url(), codecs, timeout: '30s' };
    const app = await startSampleApp({ imports: [CacheModule.forRoot(options)] });
    await use(app.resolve(Cache), app.clock).finally(() => app.close());
  }

  itReadsEverySample(`cache-${place}`, {
    async write() {
      await raw().clear();
      await withCache(async (cache) => {
        await cache.set('plain', PLAIN, '1h');
        await cache.namespace('a/b').set('typed', TYPED, null);
        await cache.set('tagged', 7, '1d', { tags: ['products'] });
        await cache.query(STATEMENT, '1d', () => ['row']);
      });
      return raw().dump();
    },
    async read(stored) {
      await raw().restore(stored);
      await withCache(async (cache, clock) => {
        expect(await cache.get('plain')).toEqual(PLAIN);
        expect(await cache.query(STATEMENT, '1d', () => ['loaded again'])).toEqual(['row']);
        expect(await cache.get('tagged')).toBe(7);
        await cache.invalidateTags(['products']);
        await clock.advance('1h');
        expect([await cache.has('tagged'), await cache.has('plain')]).toEqual([false, false]);
        expect(await cache.namespace('a/b').get('typed')).toStrictEqual(TYPED);
      });
    },
  });

  itReadsEverySample(`cache-lease-${place}`, {
    async write() {
      await raw().clear();
      let stored;
      await withCache(async (cache, clock) => {
        await cache.remember('price', '1m', () => 'old', { staleWhileRevalidate: '1h' });
        await clock.advance('1m');
        const load = async () => ((stored = await raw().dump()), 'new');
        await cache.remember('price', '1m', load, { staleWhileRevalidate: '1h' });
        await eventually(() => expect(JSON.stringify(stored)).toContain('l1['));
      });
      return stored;
    },
    async read(stored) {
      await raw().restore(stored);
      const load = jest.fn(() => 'mine');
      await withCache(async (cache, clock) => {
        await clock.advance('1m');
        // The other process is loading, so this one serves the entry behind its lease.
        expect(await cache.remember('price', '1m', load, { staleWhileRevalidate: '1h' })).toBe(
          'old',
        );
      });
      expect(load).not.toHaveBeenCalled();
    },
  });

  function withPages(body, use) {
    @Controller()
    class Pages {
      // A page's key has the source of its class, which another compiler would write otherwise.
      static toString = () => 'class Pages {}';

      @Get('offers')
      @Header('content-type', 'text/plain; charset=utf-8')
      @CachePage({ ttl: '1h', tags: ['offers'] })
      offers() {
        return body;
      }
    }
    const imports = [CacheModule.forRoot({ url: url(), timeout: '30s' })];
    return withSampleApp({ imports, controllers: [Pages] }, (app) =>
      use(() => getOffers(app), app),
    );
  }

  itReadsEverySample(`cached-page-${place}`, {
    async write() {
      await raw().clear();
      await withPages(PLAIN.name, (visit) =>
        eventually(async () => expect((await visit()).headers.age).toBe('0')),
      );
      return raw().dump();
    },
    async read(stored) {
      await raw().restore(stored);
      await withPages('made again', async (visit, app) => {
        const headers = { 'content-type': 'text/plain; charset=utf-8' };
        expect(await visit()).toMatchObject({ headers, body: PLAIN.name });
        await app.resolve(Cache).invalidateTags(['offers']);
        expect((await visit()).body).toBe('made again');
      });
    },
  });
}

describe('a cache on files', () => {
  const folder = temporaryFolder();
  itReadsEntries(
    'on-files',
    () => `file:${folder}`,
    () => rawFolder(folder),
  );
});

describeWithProgram('redis-server', 'a cache on Redis', () => {
  let server;
  beforeAll(async () => (server = await startRedis()));
  afterAll(() => server.stop());
  itReadsEntries(
    'in-redis',
    () => server.url,
    () => rawRedis(server),
  );
});
