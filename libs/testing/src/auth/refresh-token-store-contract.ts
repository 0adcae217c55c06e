import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import type { RefreshTokenStore, StoredTokenFamily } from 'nestjs-rookery/auth';
import type { DeclareTest } from '../declare-test.js';
import { assertSame, keysOf, MINUTE, storeTrials, times, type OpenStore } from './store-trials.js';

/** Declares the tests that a store of refresh tokens must pass. */
export function refreshTokenStoreContract(
  it: DeclareTest,
  open: OpenStore<RefreshTokenStore>,
): void {
  const test = storeTrials(it, open);

  test('finds a family as it was added, and by no other key', async (store, now) => {
    const family = await added(store, now, { key: `a${randomUUID()}` });
    assertSame(await store.find(family.key, now), family);
    assert.equal(await store.find(family.key.toUpperCase(), now), undefined);
  });

  test('treats a family as absent from its expiry on', async (store, now) => {
    const family = await added(store, now);
    const { key, userId, tokenHash, expiresAt } = family;
    assert.ok(await store.find(key, expiresAt - 1));
    assert.equal(await store.find(key, expiresAt), undefined);
    assertSame(await store.list(userId, expiresAt), []);
    assert.equal(await store.replace(rotated(family), tokenHash, expiresAt), false);
  });

  test('replaces a family only if it has the expected hash, and moves its expiry', async (store, now) => {
    const family = await added(store, now);
    const next = rotated(family);
    assert.equal(await store.replace(next, family.tokenHash.toUpperCase(), now), false);
    assertSame(await store.find(family.key, now), family);
    assert.equal(await store.replace(next, family.tokenHash, now), true);
    assertSame(await store.list(family.userId, family.expiresAt), [next]);
  });

  test('lets one of several callers replace a family', async (store, now) => {
    const family = await added(store, now);
    const tries = await times(10, async () => {
      const next = rotated(family);
      return (await store.replace(next, family.tokenHash, now)) ? [next] : [];
    });
    assertSame(tries.flat(), [await store.find(family.key, now)]);
  });

  test('lets one of several callers delete a family', async (store, now) => {
    const { key } = await added(store, now);
    assert.equal((await times(10, () => store.delete(key))).filter(Boolean).length, 1);
    assert.equal(await store.find(key, now), undefined);
  });

  test('brings no family back that is deleted during a replacement', async (store, now) => {
    await times(10, async (index) => {
      const family = await added(store, now);
      const calls = [
        () => store.delete(family.key),
        () => store.replace(rotated(family), family.tokenHash, now),
      ];
      await Promise.all((index % 2 ? calls : calls.reverse()).map((call) => call()));
      assert.equal(await store.find(family.key, now), undefined);
    });
  });

  test('lists the families of one user', async (store, now) => {
    const userId = `a${randomUUID()}`;
    const own = await times(3, () => added(store, now, { userId }));
    await added(store, now, { userId: userId.toUpperCase() });
    await added(store, now, { userId: `${userId} ` });
    await store.delete(own.pop()?.key ?? '');
    assertSame(keysOf(await store.list(userId, now)), keysOf(own));
  });
}

function rotated(family: StoredTokenFamily): StoredTokenFamily {
  const [refreshedAt, expiresAt] = [family.refreshedAt + 1, family.expiresAt + MINUTE];
  return { ...family, tokenHash: randomUUID(), data: `"${randomUUID()}"`, refreshedAt, expiresAt };
}

async function added(
  store: RefreshTokenStore,
  now: number,
  given: Partial<StoredTokenFamily> = {},
) {
  const family = {
    key: randomUUID(),
    version: 1,
    userId: randomUUID(),
    tokenHash: `a${randomUUID()}`,
    data: '{"userAgent":"é \'😀\' \\u0000"}',
    createdAt: now - 1,
    refreshedAt: now,
    expiresAt: now + 10 * MINUTE,
    endsAt: now + 20 * MINUTE,
    ...given,
  };
  await store.add(family, now);
  return family;
}
