import assert from 'node:assert/strict';
import { setTimeout } from 'node:timers/promises';
import type { Cache } from 'nestjs-rookery/cache';
import { eventually } from '../eventually.js';
import type { CacheContractTarget, DeclareTrial } from './contract-target.js';

const tagged = { tags: ['tag'] };

/** Starts a loader of `key`. Resolves, once that runs, with a function that lets it finish. */
function beginLoading(cache: Cache, value: string): Promise<() => Promise<string>> {
  return new Promise((begun, failed) => {
    const load = () =>
      new Promise<string>((resolve) => {
        begun(() => {
          resolve(value);
          return result;
        });
      });
    const result: Promise<string> = cache.remember('key', '5m', load, tagged);
    result.catch(failed);
  });
}

export function loaderContract(test: DeclareTrial, target: CacheContractTarget): void {
  const { isShared = true, listsKeys = true } = target;

  test("runs a loader that returns 0, false, '' or null once", async ({ cache }) => {
    for (const [index, value] of [0, false, '', null].entries()) {
      assert.equal(await cache.remember(`key${index}`, () => value), value);
      assert.equal(await cache.remember(`key${index}`, () => 'again'), value);
    }
  });

  test('caches nothing and frees the key when a loader throws', async ({ open }) => {
    const cache = await open({ lockTimeout: '1h' });
    await assert.rejects(
      cache.remember('key', () => Promise.reject(new Error('broken'))),
      /broken/,
    );
    assert.equal(await cache.has('key'), false);
    assert.equal(await cache.remember('key', () => 'mended'), 'mended');
  });

  test('runs one loader for fifty parallel misses', async ({ open }) => {
    const first = await open({ lockTimeout: '1m' });
    const second = isShared ? await open({ lockTimeout: '1m' }) : first;
    let calls = 0;
    const load = () => setTimeout(50, ++calls);
    const miss = (_: unknown, index: number) =>
      (index % 2 ? first : second).remember('key', '5m', load, tagged);
    assert.deepEqual(await Promise.all(Array.from({ length: 50 }, miss)), Array(50).fill(1));
    assert.equal(calls, 1);
  });

  const changes: Record<string, (cache: Cache) => Promise<void>> = {
    delete: (cache) => cache.delete('key'),
    invalidateTags: (cache) => cache.invalidateTags(['tag']),
    clear: (cache) => cache.clear(),
    set: (cache) => cache.set('key', 'new'),
    ...(listsKeys && { deleteByKeyPattern: (cache) => cache.deleteByKeyPattern('k*') }),
  };
  for (const [name, change] of Object.entries(changes)) {
    test(`does not store or share a value whose loader began before ${name}`, async (trial) => {
      const { cache } = trial;
      const other = isShared ? await trial.open() : cache;
      let finish = await beginLoading(cache, 'old');
      await change(other);
      assert.equal(await finish(), 'old');
      assert.notEqual(await other.get('key'), 'old');

      await cache.delete('key');
      finish = await beginLoading(cache, 'old');
      await change(other);
      assert.equal(await cache.remember('key', '5m', () => 'new', tagged), 'new');
      await finish();
      assert.equal(await other.get('key'), 'new');
    });
  }

  test('lets another loader start when one outlasts the lock', async ({ open }) => {
    const cache = await open({ lockTimeout: '50ms' });
    const other = isShared ? await open({ lockTimeout: '50ms' }) : cache;
    const finishSlow = await beginLoading(cache, 'slow');
    await setTimeout(60);
    const finishSlower = await beginLoading(other, 'slower');
    await finishSlow();
    assert.equal(await cache.get('key'), 'slow');
    await finishSlower();
  });

  test('serves a stale value while refreshing, and when the loader fails', async ({ cache }) => {
    const options = { staleWhileRevalidate: '5m', staleIfError: '5m' } as const;
    await cache.remember('key', '1ms', () => 'old', options);
    await eventually(async () => assert.equal(await cache.has('key'), false));
    const fail = (): Promise<string> => Promise.reject(new Error('broken'));
    assert.equal(await cache.remember('key', '5m', fail, { staleIfError: '5m' }), 'old');
    await eventually(async () => {
      assert.match(await cache.remember('key', '5m', () => 'new', options), /old|new/);
      assert.equal(await cache.get('key'), 'new');
    });
  });
}
