import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import type { StoredTotp, TotpStore } from 'nestjs-rookery/auth';
import type { DeclareTest } from '../declare-test.js';
import { assertSame, MINUTE, storeTrials, times, type OpenStore } from './store-trials.js';

/** Declares the tests that a TOTP store must pass. */
export function totpStoreContract(it: DeclareTest, open: OpenStore<TotpStore>): void {
  const test = storeTrials(it, open);

  test('finds a record as it was added, and only by the exact id', async (store, now) => {
    const pending = { secret: undefined, pendingSecret: 'v1.pending', pendingUntil: now - MINUTE };
    for (const totp of [record(), record(pending)]) {
      assert.equal(await store.add(totp), true);
      assertSame(await store.find(totp.userId), totp);
      assert.equal(await store.find(totp.userId.toUpperCase()), undefined);
      assert.equal(await store.find(`${totp.userId} `), undefined);
    }
  });

  test('lets one of several callers add a record for a user', async (store) => {
    const { userId } = record();
    const rivals = Array.from({ length: 10 }, () => record({ userId }));
    const added = await Promise.all(rivals.map((totp) => store.add(totp)));
    assert.equal(added.filter(Boolean).length, 1);
    assertSame(await store.find(userId), rivals[added.indexOf(true)]);
  });

  test('lets one of several callers replace a revision', async (store, now) => {
    const old = record({ pendingSecret: 'v1.pending', pendingUntil: now });
    await store.add(old);
    const rivals = Array.from({ length: 10 }, (_, lastStep) =>
      record({ userId: old.userId, lastStep }),
    );
    const replaced = await Promise.all(rivals.map((totp) => store.replace(totp, old.revision)));
    assert.equal(replaced.filter(Boolean).length, 1);
    assertSame(await store.find(old.userId), rivals[replaced.indexOf(true)]);
  });

  test('lets one of several callers delete a record, which no replace brings back', async (store) => {
    const totp = record();
    await store.add(totp);
    assert.equal((await times(10, () => store.delete(totp.userId))).filter(Boolean).length, 1);
    assert.equal(await store.replace(record({ userId: totp.userId }), totp.revision), false);
    assert.equal(await store.find(totp.userId), undefined);
  });

  test('lists each user once, page by page', async (store) => {
    const [deleted, kept] = [record(), Array.from({ length: 7 }, () => record())];
    for (const totp of [deleted, ...kept]) await store.add(totp);
    await store.delete(deleted.userId);
    const listed: string[] = [];
    let page: string[];
    do {
      page = await store.listUserIds(listed.at(-1), 3);
      assert.ok(page.length <= 3 && page.every((id) => !listed.includes(id)));
      listed.push(...page);
    } while (page.length > 0);
    assert.ok(kept.every(({ userId }) => listed.includes(userId)));
    assert.ok(!listed.includes(deleted.userId));
  });
}

function record(given: Partial<StoredTotp> = {}): StoredTotp {
  return {
    userId: `é'${randomUUID()}`,
    version: 1,
    revision: randomUUID(),
    secret: 'v1.secret',
    lastStep: 60_000_000,
    pendingSecret: undefined,
    pendingUntil: undefined,
    ...given,
  };
}
