import { Cache, CacheModule, defineCodec } from 'nestjs-rookery/cache';
import { startRedis } from '../../libs/redis/test/own-servers.js';
import { temporaryFolder } from '../support/folders.js';
import { describeWithProgram } from '../support/servers.js';
import { rawFolder, rawRedis } from './raw-stores.js';
import { itReadsEverySample, MADE_AT, startSampleApp } from './samples.js';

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
