import fc from 'fast-check';
import { createCache } from 'nestjs-rookery/cache';
import { describeWithServer } from '../../../test/support/servers.js';
import { randomPrefix } from '../test/loaders.js';

const seeded = { seed: 11, numRuns: 100 };
const textOf = (pieces, maxLength = 4) =>
  fc.string({ unit: fc.constantFrom(...pieces), minLength: 1, maxLength });

function itNamesEntriesExactly(url) {
  let cache;
  beforeAll(
    async () => (cache = await createCache({ url, prefix: randomPrefix(), timeout: '30s' })),
  );
  afterAll(() => cache.clear().finally(() => cache.close()));

  it('keeps any two places apart, whatever their namespaces and keys hold', async () => {
    const name = textOf(['a', '/', '#', '!', '~', '%', '2f', '\ud800', '\ufffd', 'd800'], 2);
    const place = fc.array(name, { minLength: 1, maxLength: 3 });
    const places = fc.uniqueArray(place, {
      selector: JSON.stringify,
      minLength: 20,
      maxLength: 40,
    });
    const spaceOf = ([, ...names]) => names.reduce((space, next) => space.namespace(next), cache);
    const property = fc.asyncProperty(places, async (all) => {
      await Promise.all(all.map((one, index) => spaceOf(one).set(one[0], index, '1m')));
      const found = await Promise.all(all.map((one) => spaceOf(one).get(one[0])));
      expect(found).toEqual([...all.keys()]);
    });
    await fc.assert(property, { ...seeded, numRuns: 30 });
  });

  it('deletes by a pattern exactly the keys that it matches', async () => {
    const letters = ['a', 'b', '?', '[', ']', '\\', '\n'];
    const keys = fc.uniqueArray(textOf(letters, 3), { minLength: 15, maxLength: 30 });
    let run = 0;
    const property = fc.asyncProperty(
      keys,
      textOf([...letters, '*', '*']),
      async (all, pattern) => {
        const space = cache.namespace(`run ${run++}`);
        await space.setMultiple(
          all.map((key) => [key, true]),
          '1m',
        );
        await space.deleteByKeyPattern(pattern);
        const source = pattern.replace(/[?[\]\\]/g, '\\$&').replaceAll('*', '.*');
        const kept = all.map((key) => [key, !new RegExp(`^${source}$`, 's').test(key)]);
        expect(await space.getMultiple(all, false)).toEqual(Object.fromEntries(kept));
      },
    );
    await fc.assert(property, seeded);
  });
}

describe('a cache in memory', () => itNamesEntriesExactly('memory:'));
describeWithServer('TEST_REDIS_URL', 'a cache on Redis', itNamesEntriesExactly);

describe('a damaged entry', () => {
  it('never makes a read fail, and can be replaced', async () => {
    const texts = new Map();
    const store = {
      description: 'a map',
      get: async (keys) => keys.map((key) => texts.get(key)),
      set: async (key, text) => void texts.set(key, text),
      delete: async (keys) => keys.forEach((key) => texts.delete(key)),
      swap: async (key, expected, text) => texts.get(key) === expected && !!texts.set(key, text),
    };
    const cache = await createCache({ store, timeout: '30s' });
    const value = { at: new Date(0), big: 1n, map: new Map([[1, Buffer.from('a')]]) };
    const junk = fc.constantFrom('', '"', '[', '}', '\n', 'null', '0', ',', '-');
    const property = fc.asyncProperty(
      fc.nat(),
      fc.nat(),
      fc.nat(5),
      junk,
      async (pick, at, cut, put) => {
        await cache.set('a', value, '1h', { tags: ['tag'] });
        const [key, text] = [...texts][pick % texts.size];
        const start = at % text.length;
        texts.set(key, text.slice(0, start) + put + text.slice(start + cut));
        expect(await cache.remember('a', () => value)).toBeDefined();
        await cache.set('a', value, '1h', { tags: ['tag'] });
        expect(await cache.get('a')).toEqual(value);
        texts.clear();
      },
    );
    await fc.assert(property, { ...seeded, numRuns: 300 });
    await cache.close();
  });
});
