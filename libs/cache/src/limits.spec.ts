import { existsSync, mkdirSync, readdirSync, rmdirSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { jest } from '@jest/globals';
import { Cache, CacheModule } from 'nestjs-rookery/cache';
import { createTestApp, eventually, FakeClock } from 'nestjs-rookery/testing';
import { temporaryFolder } from '../../../test/support/folders.js';
import { afterExactly, nest, outcomeOf } from '../../../test/support/limits.js';
import { heldLoader } from '../test/loaders.js';
import { readCacheSettings } from './cache.settings.js';
import { FilePruner } from './drivers/file-pruner.js';

const MB = 1024 ** 2;
const running = [];
afterEach(() => Promise.all(running.splice(0).map((app) => app.close())));

async function open(options = { url: 'memory:' }) {
  const clock = new FakeClock();
  const app = await createTestApp({ imports: [CacheModule.forRoot(options)], clock });
  running.push(app);
  return { cache: app.resolve(Cache), clock };
}

/** The least that counts as another process's store. */
function mapStore() {
  const texts = new Map();
  const store = { get: (key) => texts.get(key), set: (key, text) => texts.set(key, text) };
  return { ...store, delete: (key) => texts.delete(key) };
}

describe("the cache's default limits", () => {
  it.each([
    // A text is stored with its quotes, after one letter.
    [
      'bytes of a value',
      8 * MB,
      (cache, n) => cache.set('a', 'x'.repeat(n - 3)),
      'value_too_large',
    ],
    [
      'levels of a value',
      200,
      (cache, n) =>
        cache.set(
          'a',
          nest(n, (a) => [a], 1),
        ),
      'uncacheable_value',
    ],
    ['wildcards', 8, (cache, n) => cache.deleteByKeyPattern('a*'.repeat(n)), 'invalid_usage'],
  ])('allow, of %s, %d and no more', async (_what, limit, use, code) => {
    const { cache } = await open();
    expect(await outcomeOf(use(cache, limit))).toBe('ok');
    expect(await outcomeOf(use(cache, limit + 1))).toBe(`cache.${code}`);
  });

  it('give a store 1 s to answer', async () => {
    const silent = () => new Promise(() => {});
    const { cache } = await open({ store: { get: silent, set: silent, delete: silent } });
    expect(await afterExactly(1000, () => cache.get('a', 'missed'))).toBe('missed');
    expect(await afterExactly(1000, () => outcomeOf(cache.delete('a')))).toBe('cache.unavailable');
  });

  it('let reads skip a silent store for 1 s', async () => {
    const store = mapStore();
    const { cache } = await open({ store });
    await cache.set('a', 'stored');
    const now = jest.spyOn(performance, 'now').mockReturnValue(0);
    try {
      jest.spyOn(store, 'get').mockReturnValueOnce(new Promise(() => {}));
      await afterExactly(1000, () => cache.get('a'));
      now.mockReturnValue(999);
      expect(await cache.get('a')).toBeUndefined();
      now.mockReturnValue(1000);
      expect(await cache.get('a')).toBe('stored');
    } finally {
      now.mockRestore();
    }
  });

  it('let a loader hold its key for 10 s', async () => {
    const { cache, clock } = await open();
    const slow = heldLoader('slow');
    const first = cache.remember('a', slow.load);
    await slow.started;
    await clock.advance('9999ms');
    const joined = cache.remember('a', () => 'too early');
    await clock.advance('1ms');
    expect(await cache.remember('a', () => 'second')).toBe('second');
    slow.finish();
    expect(await Promise.all([first, joined])).toEqual(['slow', 'slow']);
  });

  it.each([
    [300_000, {}],
    [600_000, { lockTimeout: '1m' }],
  ])('store the value of a loader that took less than %d ms', async (limit, options) => {
    const { cache, clock } = await open();
    const isStored = async (ms) => {
      const load = () => clock.advance(`${ms}ms`).then(() => 'value');
      expect(await cache.remember(`k${ms}`, '1d', load, options)).toBe('value');
      return cache.has(`k${ms}`);
    };
    expect([await isStored(limit - 1), await isStored(limit + 1)]).toEqual([true, false]);
  });

  it('keep 10,000 keys in memory', async () => {
    const { cache } = await open();
    await cache.setMultiple(Array.from({ length: 10_000 }, (_, n) => [`k${n}`, n]));
    expect(await cache.has('k0')).toBe(true);
    await cache.set('one more', 0);
    expect([await cache.has('k1'), await cache.has('k2')]).toEqual([false, true]);
  });

  it('keep 64 MB of text in memory', async () => {
    const { cache } = await open();
    for (let n = 0; n < 8; n++) await cache.set(`k${n}`, 'x'.repeat(8 * MB - 200));
    expect(await cache.has('k0')).toBe(true);
    await cache.set('one more', 'x'.repeat(1600));
    expect([await cache.has('k1'), await cache.has('k2')]).toEqual([false, true]);
  });

  it('reuse a parsed entry of up to 4 MB', async () => {
    const { cache } = await open({ store: mapStore(), timeout: '30s' });
    const isReused = async (size) => {
      await cache.set('a', ['x'.repeat(size)]);
      return (await cache.get('a')) === (await cache.get('a'));
    };
    expect([await isReused(4 * MB - 300), await isReused(4 * MB)]).toEqual([true, false]);
  });

  it('reuse 10,000 parsed entries', async () => {
    const { cache } = await open({ store: mapStore(), timeout: '30s' });
    const keys = Array.from({ length: 10_001 }, (_, n) => `k${n}`);
    await cache.setMultiple(keys.map((key) => [key, []]));
    const first = await cache.getMultiple(keys);
    expect(await cache.get('k1')).toBe(first.k1);
    expect(await cache.get('k0')).not.toBe(first.k0);
  });
});

describe("the file store's default limits", () => {
  const entriesIn = (folder) =>
    readdirSync(folder, { recursive: true })
      .filter((name) => /[\da-f]{64}$/.test(name))
      .map((name) => join(folder, name));

  async function withOneEntry(options) {
    const folder = temporaryFolder();
    const { cache } = await open({ url: `file:${folder}`, ...options });
    await cache.set('a', 1);
    return { cache, lock: `${entriesIn(folder)[0]}.lock` };
  }

  it('give a write 10 s', async () => {
    const { cache, lock } = await withOneEntry();
    mkdirSync(lock);
    const outcome = await afterExactly(10_000, () => outcomeOf(cache.set('a', 2)));
    rmdirSync(lock);
    expect(outcome).toBe('cache.unavailable');
  });

  // Pruning reads every file, so the edge is tried on a small folder.
  it('allow a folder 1 GB', () => {
    const { main } = readCacheSettings({ url: 'file:/cache' }, { appName: 'app', name: 'testing' });
    expect(main.maxSize).toBe(1024 * MB);
  });

  it.each([
    [0, 2],
    [1, 1],
  ])('keep, with a maxSize %d bytes below that of two files, %d of three', async (less, kept) => {
    const folder = temporaryFolder();
    const url = `file:${folder}`;
    await (await open({ url })).cache.setMultiple({ a: 1, b: 2, c: 3 }, null);
    const maxSize = 2 * statSync(entriesIn(folder)[0]).size - less;

    const { cache } = await open({ url, maxSize });
    await eventually(() => expect(entriesIn(folder)).toHaveLength(kept));
    await cache.close();
    expect(entriesIn(folder)).toHaveLength(kept);
  });

  it('prune after 10 min, or after a tenth of maxSize has been written', async () => {
    const [clock, list] = [new FakeClock(), jest.fn(() => [])];
    const pruner = new FilePruner({ list }, 1000, clock);
    const pruningsAfter = async (ms, bytes) => {
      await clock.advance(`${ms}ms`);
      pruner.notice(bytes);
      await setImmediate();
      return list.mock.calls.length;
    };
    expect(await pruningsAfter(0, 0)).toBe(1);
    expect([await pruningsAfter(599_999, 1), await pruningsAfter(1, 1)]).toEqual([1, 2]);
    expect([await pruningsAfter(0, 99), await pruningsAfter(0, 1)]).toEqual([2, 3]);
  });

  it('respect a lock until it is 5 s old', async () => {
    const { cache, lock } = await withOneEntry({ timeout: '1m' });
    const lockedAt = Date.now() - 4700;
    mkdirSync(lock);
    utimesSync(lock, lockedAt / 1000, lockedAt / 1000);
    let doneAt;
    void cache.set('a', 2).then(() => (doneAt = Date.now()));
    await eventually(() => expect(doneAt - lockedAt).toBeGreaterThanOrEqual(5000));
    expect(existsSync(lock)).toBe(false);
  });
});
