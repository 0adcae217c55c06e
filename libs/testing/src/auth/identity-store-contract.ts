import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import type { IdentityStore, StoredIdentity } from 'nestjs-rookery/auth';
import type { DeclareTest } from '../declare-test.js';
import { assertSame, keysOf, storeTrials, times, type OpenStore } from './store-trials.js';

/** Declares the tests that a store of linked identities must pass. */
export function identityStoreContract(it: DeclareTest, open: OpenStore<IdentityStore>): void {
  const test = storeTrials(it, open);

  test('finds an identity as it was added, and by no other key', async (store, now) => {
    const identity = await added(store, now, { key: `a${randomUUID()}` });
    assertSame(await store.find(identity.key), identity);
    assert.equal(await store.find(identity.key.toUpperCase()), undefined);
  });

  test('gives an identity to one of several users who ask at once', async (store, now) => {
    const key = randomUUID();
    const tries = await times(10, async () => {
      const identity = identityOf(now, { key });
      const isAdded = await store.add(identity);
      assertSame(await store.list(identity.userId), isAdded ? [identity] : []);
      return isAdded ? [identity] : [];
    });
    assertSame(tries.flat(), [await store.find(key)]);
  });

  test('lets only its user delete an identity, once, and frees its key', async (store, now) => {
    const { key, userId } = await added(store, now);
    const other = await added(store, now);
    assert.equal(await store.delete(other.userId, key, false), false);
    assert.equal(
      (await times(5, () => store.delete(userId, key, false))).filter(Boolean).length,
      1,
    );
    assert.equal(await store.find(key), undefined);
    await added(store, now, { key });
    assertSame(await store.list(userId), []);
  });

  test("keeps a user's last identity if asked to, also when all go at once", async (store, now) => {
    const userId = randomUUID();
    const own = await times(4, () => added(store, now, { userId }));
    const deleted = await Promise.all(own.map(({ key }) => store.delete(userId, key, true)));
    assert.equal(deleted.filter(Boolean).length, 3);
    assertSame(await store.list(userId), [own[deleted.indexOf(false)]]);
  });

  test('lists the identities of one user', async (store, now) => {
    const userId = `a${randomUUID()}`;
    const own = await times(3, () => added(store, now, { userId }));
    await added(store, now, { userId: userId.toUpperCase() });
    await added(store, now, { userId: `${userId} ` });
    assertSame(keysOf(await store.list(userId)), keysOf(own));
  });
}

function identityOf(now: number, given: Partial<StoredIdentity>): StoredIdentity {
  return {
    key: randomUUID(),
    version: 1,
    userId: randomUUID(),
    issuer: 'https://id.example',
    subject: "Ü|'😀' ",
    data: '{"email":"\\u0000"}',
    createdAt: now,
    ...given,
  };
}

async function added(store: IdentityStore, now: number, given: Partial<StoredIdentity> = {}) {
  const identity = identityOf(now, given);
  assert.equal(await store.add(identity), true);
  return identity;
}
