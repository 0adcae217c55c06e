import assert from 'node:assert/strict';
import type { Cache } from 'nestjs-rookery/cache';
import { present, type CacheContractTarget, type DeclareTrial } from './contract-target.js';

const holding = (caches: Cache[]) => Promise.all(caches.map((cache) => cache.has('key')));

export function deletionContract(test: DeclareTrial, target: CacheContractTarget): void {
  test('invalidates by tag, in every namespace', async ({ cache }) => {
    const inner = cache.namespace('inner');
    await cache.set('a', 1, null, { tags: ['user'] });
    await cache.remember('b', '5m', () => 1, { tags: ['user', 'users'] });
    await cache.set('c', 1, '5m', { tags: ['users'] });
    await inner.set('key', 1, '5m', { tags: ['user'] });
    await cache.invalidateTags(['user', 'unused']);
    await cache.set('d', 1, '5m', { tags: ['user'] });
    assert.deepEqual(await present(cache, ['a', 'b', 'c', 'd']), ['c', 'd']);
    assert.equal(await inner.has('key'), false);
  });

  test("clears `user` and leaves `users` and other apps' keys alone", async (trial) => {
    const { cache, open, prefix } = trial;
    const user = cache.namespace('user');
    const apps = [await open({ prefix: `${prefix}s` }), await open({ prefix: `${prefix}:eu` })];
    const all = [user, user.namespace('7'), cache.namespace('users'), cache, ...apps];
    for (const each of all) await each.set('key', 1);
    await user.clear();
    assert.deepEqual(await holding(all), [false, false, true, true, true, true]);
    await cache.clear();
    assert.deepEqual(await holding(all), [false, false, false, false, true, true]);
    await user.set('key', 2);
    assert.equal(await user.get('key'), 2);
  });

  if (target.listsKeys === false) {
    test('refuses to delete by pattern', async ({ cache }) => {
      await cache.set('user:1', 1);
      const refusal = { code: 'cache.pattern_unsupported' };
      await assert.rejects(cache.deleteByKeyPattern('user:*'), refusal);
      assert.equal(await cache.has('user:1'), true);
    });
    return;
  }

  test('deletes by pattern, in which only * is special', async ({ cache, open, prefix }) => {
    const keys = ['user:1', 'user:1:name', 'users:1', 'a:user:', 'a[1]?\\x', 'a1b', 'ключ:1'];
    const neighbour = await open({ prefix: `${prefix}s` });
    await neighbour.set('user:1', 1);
    const cases: Record<string, string[]> = {
      'user:*': ['user:1', 'user:1:name'],
      '*:1': ['user:1', 'users:1', 'ключ:1'],
      '*user:*': ['user:1', 'user:1:name', 'a:user:'],
      'user:*:name': ['user:1:name'],
      'a[1]?\\*': ['a[1]?\\x'],
      'ключ*': ['ключ:1'],
      'user:1': ['user:1'],
      '*contract*': [],
      'nothing*': [],
      '*': keys,
    };
    for (const [pattern, deleted] of Object.entries(cases)) {
      await cache.setMultiple(keys.map((key) => [key, 1] as const));
      await cache.deleteByKeyPattern(pattern);
      const left = keys.filter((key) => !deleted.includes(key));
      assert.deepEqual({ pattern, left: await present(cache, keys) }, { pattern, left });
    }
    assert.equal(await neighbour.has('user:1'), true);
  });
}
