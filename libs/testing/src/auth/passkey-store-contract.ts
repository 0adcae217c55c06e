import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import type { PasskeyStore, StoredPasskey } from 'nestjs-rookery/auth';
import type { DeclareTest } from '../declare-test.js';
import { assertSame, keysOf, storeTrials, times, type OpenStore } from './store-trials.js';

const MAX_COUNTER = 2 ** 32 - 1;

/** Declares the tests that a passkey store must pass. */
export function passkeyStoreContract(it: DeclareTest, open: OpenStore<PasskeyStore>): void {
  const test = storeTrials(it, open);

  test('finds a passkey as it was added, and only by the exact key', async (store, now) => {
    for (const given of [{}, { name: '', counter: MAX_COUNTER, lastUsedAt: now + 1 }]) {
      const passkey = await added(store, now, given);
      assertSame(await store.find(passkey.key), passkey);
      assert.equal(await store.find(passkey.key.toUpperCase()), undefined);
    }
  });

  test('gives a key to one of several users', async (store, now) => {
    const key = randomUUID();
    const rivals = Array.from({ length: 10 }, () => passkeyOf(now, { key }));
    const won = await Promise.all(rivals.map((passkey) => store.add(passkey)));
    assert.equal(won.filter(Boolean).length, 1);
    for (const [index, rival] of rivals.entries()) {
      assert.equal(await store.add(rival), false);
      assertSame(await store.list(rival.userId), won[index] ? [rival] : []);
    }
  });

  test('lets one of several callers use a counter, and none a lower one', async (store, now) => {
    const passkey = await added(store, now, { counter: 9 });
    const used = await times(10, () => store.use(passkey.key, 10, now + 5));
    assert.equal(used.filter(Boolean).length, 1);
    for (const lower of [9, 0]) assert.equal(await store.use(passkey.key, lower, now + 6), false);
    assertSame(await store.find(passkey.key), { ...passkey, counter: 10, lastUsedAt: now + 5 });
    assert.equal(await store.use(passkey.key, MAX_COUNTER, now + 7), true);
  });

  test('accepts each use of a passkey that does not count', async (store, now) => {
    const passkey = await added(store, now);
    assertSame(await times(3, () => store.use(passkey.key, 0, now + 5)), [true, true, true]);
    assertSame(await store.find(passkey.key), { ...passkey, lastUsedAt: now + 5 });
  });

  test('keeps a new name, new data and a use at the same moment', async (store, now) => {
    const passkey = await added(store, now);
    const { key } = passkey;
    await Promise.all([store.rename(key, 'Key'), store.setData(key, '{}'), store.use(key, 1, now)]);
    assertSame(await store.find(passkey.key), {
      ...passkey,
      name: 'Key',
      data: '{}',
      counter: 1,
      lastUsedAt: now,
    });
  });

  test('lets one of several callers delete a passkey, which nothing brings back', async (store, now) => {
    const { key } = await added(store, now);
    assert.equal((await times(10, () => store.delete(key))).filter(Boolean).length, 1);
    assert.equal(await store.use(key, 1, now), false);
    await store.rename(key, 'Key');
    await store.setData(key, '{}');
    assert.equal(await store.find(key), undefined);
  });

  test('lists the passkeys of one user', async (store, now) => {
    const userId = `user-${randomUUID()}`;
    const own = await times(3, () => added(store, now, { userId }));
    for (const other of [`${userId} `, userId.toUpperCase()])
      await added(store, now, { userId: other });
    await store.delete(own.pop()?.key ?? '');
    assertSame(keysOf(await store.list(userId)), keysOf(own));
  });
}

async function added(store: PasskeyStore, now: number, given: Partial<StoredPasskey> = {}) {
  const passkey = passkeyOf(now, given);
  assert.equal(await store.add(passkey), true);
  return passkey;
}

function passkeyOf(now: number, given: Partial<StoredPasskey>): StoredPasskey {
  return {
    key: `key-${randomUUID()}`,
    version: 1,
    userId: randomUUID(),
    name: "Zoë's 🔑",
    data: '{"publicKey":"pQECAyYg"}',
    counter: 0,
    createdAt: now,
    lastUsedAt: undefined,
    ...given,
  };
}
