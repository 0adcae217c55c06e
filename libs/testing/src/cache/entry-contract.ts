import assert from 'node:assert/strict';
import { eventually } from '../eventually.js';
import { present, type CacheContractTarget, type DeclareTrial } from './contract-target.js';

export function entryContract(test: DeclareTrial, target: CacheContractTarget): void {
  test('has a 2 s entry at once, and not after it expires', async ({ cache }) => {
    await cache.set('for good', 1, null);
    await cache.set('for long', 1, '400d');
    const start = Date.now();
    await cache.set('brief', 'value', '2s');
    const found = await cache.get('brief');
    // A machine that stalls for the whole two seconds says nothing about the store.
    if (Date.now() - start < 2000) assert.equal(found, 'value');
    await eventually(async () => assert.equal(await cache.has('brief'), false));
    assert.ok(Date.now() - start >= 2000);
    assert.equal((await present(cache, ['for good', 'for long'])).length, 2);
  });

  test('sets, replaces and deletes, and gives the default for a miss', async ({ cache }) => {
    assert.equal(await cache.get('key'), undefined);
    assert.equal(await cache.get('key', 'default'), 'default');
    await cache.set('key', 1);
    await cache.set('key', null);
    assert.equal(await cache.get('key', 'default'), null);
    assert.equal(await cache.has('key'), true);
    await cache.delete('key');
    await cache.delete('key');
    assert.equal(await cache.has('key'), false);
  });

  test('reads, writes and deletes several keys at once', async ({ cache }) => {
    await cache.setMultiple({ a: 1, b: 2 });
    await cache.setMultiple(new Map([['c', 3]]));
    await cache.deleteMultiple(['b', 'absent']);
    await cache.deleteMultiple([]);
    assert.deepEqual(await cache.getMultiple(['a', 'b', 'c'], 0), { a: 1, b: 0, c: 3 });
    assert.deepEqual(await cache.getMultiple([]), {});
  });

  test('keeps apart keys of any length and script', async ({ cache }) => {
    const long = 'k'.repeat(20_000);
    const keys = [
      ...['a', 'A', 'a ', 'a b', 'a\r\nb', 'a\0', '../a', '{a}b', '*', '__proto__', 'con'],
      ...['مفتاح', '鍵', '🔑', '\u00e9', 'e\u0301', '\ud800', '\ud801', '\ufffd', '\ufffdd800'],
      ...[`${long}1`, `${long}2`],
    ];
    await cache.setMultiple(keys.map((key, index) => [key, index] as const));
    assert.deepEqual(await Promise.all(keys.map((key) => cache.get(key))), [...keys.keys()]);
    await cache.deleteMultiple(keys);
    assert.deepEqual(await present(cache, keys), []);
  });

  test('holds one whole value after a hundred parallel writes', async ({ cache, open }) => {
    const other = target.isShared === false ? cache : await open();
    const values = Array.from({ length: 100 }, (_, index) => `${index};`.repeat(100 + index * 50));
    await Promise.all(values.map((value, index) => (index % 2 ? cache : other).set('key', value)));
    assert.ok(values.includes(await cache.get('key', '')));
  });

  test('does not mix two caches that use the same key', async ({ cache, open, prefix }) => {
    const caches = [cache, await open({ prefix: `${prefix}:cache` }), cache.namespace('other')];
    const load = (own: (typeof caches)[0], index: number) => own.remember('key', () => index);
    assert.deepEqual(await Promise.all(caches.map(load)), [0, 1, 2]);
    assert.deepEqual(await Promise.all(caches.map((own) => own.get('key'))), [0, 1, 2]);
  });

  if (!target.corrupt) return;
  test('takes a corrupt entry for a miss, and replaces it', async ({ cache, open, prefix }) => {
    await cache.set('plain', 'old');
    await cache.set('tagged', 'old', '5m', { tags: ['tag'] });
    await target.corrupt?.(prefix);
    const reader = target.isShared === false ? cache : await open();
    for (const key of ['plain', 'tagged']) {
      assert.equal(await reader.get(key), undefined);
      assert.equal(await reader.remember(key, '5m', () => 'new', { tags: ['tag'] }), 'new');
      assert.equal(await reader.get(key), 'new');
    }
  });
}
