import { createPrivateKey } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { UnitOfWork } from 'nestjs-rookery/core';
import { passkeyStoreContract, totpCode, totpStoreContract } from 'nestjs-rookery/testing';
import { createPostgresDatabase } from '../../../../test/support/database.js';
import { describeWithServer } from '../../../../test/support/servers.js';
import { SoftwareKey } from '../../test/authenticator.js';
import { describeOnEachBackend, onDatabase } from '../../test/backends.js';
import { startFactorSite } from '../../test/factors.js';
import { PasskeyRecords } from '../passkeys/passkey-records.js';
import { TotpRecords } from '../totp/totp-records.js';

// Users' stores hold records like these, so the file never changes.
const SAMPLE = JSON.parse(
  readFileSync(
    join(import.meta.dirname, '../../../../test/compatibility/samples/0.2.0/second-factors.json'),
    'utf8',
  ),
);

const succeeded = async (calls) =>
  (await Promise.allSettled(calls)).filter(({ status }) => status === 'fulfilled');

describeOnEachBackend('the stores of second factors', (options) => {
  let site, user;
  let users = 0;
  beforeAll(async () => {
    const backend = await options(['auth-totp', 'auth-passkeys']);
    const auth = {
      ...backend.auth,
      previousSecrets: [SAMPLE.appSecret],
      secondFactor: { throttle: { perWindow: 20 } },
    };
    site = await startFactorSite({ ...backend, auth, keep: true });
  });
  afterAll(() => site.close());
  beforeEach(() => {
    const id = `user-${++users}`;
    site.accounts.change(id, {
      ...site.accounts.rows.get('ada'),
      id,
      identifier: `${id}@example.com`,
    });
    user = { id };
  });

  describe('TOTP', () => totpStoreContract(it, () => site.resolve(TotpRecords).store.open()));
  describe('passkeys', () =>
    passkeyStoreContract(it, () => site.resolve(PasskeyRecords).store.open()));

  const rolledBack = (work) =>
    expect(
      site.resolve(UnitOfWork).run(async () => {
        await work();
        throw new Error('undo');
      }),
    ).rejects.toThrow('undo');

  it('give a confirmation, a code and a recovery code to one of several callers', async () => {
    const { secret } = await site.totp.enrol(user);
    const race = (call) => succeeded([1, 2, 3, 4].map(call));
    const first = await totpCode(secret, site.clock.now());
    const confirmed = await race(() => site.totp.confirm(user, first));
    expect([confirmed.length, await site.second.countRecoveryCodes(user)]).toEqual([1, 10]);
    const next = await totpCode(secret, site.clock.now() + 30_000);
    for (const code of [next, confirmed[0].value.recoveryCodes[0].reveal()])
      expect(await race(() => site.second.verify(user, code))).toHaveLength(1);
  });

  it('undo a change that rolls back, and announce none', async () => {
    const { secret } = await site.totp.enrol(user);
    const code = await totpCode(secret, site.clock.now());
    const creation = await site.inRequest(site, () => site.passkeys.registrationOptions(user));
    site.events.length = 0;
    await site.inRequest(site, () =>
      rolledBack(async () => {
        await site.totp.confirm(user, code);
        await site.passkeys.register(user, new SoftwareKey().create(creation));
      }),
    );
    expect([
      await site.second.methodsOf(user),
      await site.second.countRecoveryCodes(user),
      site.events,
    ]).toEqual([[], 0, []]);

    const { nextCode, recoveryCodes } = await site.withTotp(user.id);
    const { passkey } = await site.withPasskey(user.id);
    await rolledBack(async () => {
      await site.passkeys.rename(user, passkey.id, 'Other');
      await site.passkeys.suspendSignIn(user);
      await site.second.removeAll(user);
    });
    expect(await site.passkeys.list(user)).toMatchObject([
      { id: passkey.id, name: '', canSignIn: true },
    ]);
    await site.second.verify(user, await nextCode());
    await site.second.verify(user, recoveryCodes[0]);
  });

  it('give no used code back at a rollback, and forget no wrong one', async () => {
    const { nextCode, recoveryCodes } = await site.withTotp(user.id);
    const codes = [await nextCode(), recoveryCodes[0]];
    for (const code of codes) await rolledBack(() => site.second.verify(user, code));
    expect(await site.second.countRecoveryCodes(user)).toBe(9);
    await rolledBack(async () => {
      for (let guess = 0; guess < 20; guess++)
        await expect(site.second.verify(user, codes[guess % 2])).rejects.toThrow('already used');
    });
    await expect(site.second.verify(user, recoveryCodes[1])).rejects.toThrow('too many');
  });

  it('accept the TOTP secret, recovery code and passkey of version 1', async () => {
    user = { ...site.accounts.rows.get(user.id), id: 'sample' };
    site.accounts.change(user.id, user);
    await (await site.resolve(TotpRecords).store.open()).add(SAMPLE.totp);
    await (await site.resolve(PasskeyRecords).store.open()).add(SAMPLE.passkey);
    await site.stores.tokens.add(SAMPLE.recoveryCode, site.clock.now());
    expect(await site.totp.reencrypt()).toEqual({
      changed: 1,
      unreadable: expect.not.arrayContaining([user.id]),
    });
    const { totpSecret, recoveryCode, passkey } = SAMPLE.held;
    await site.second.verify(user, await totpCode(totpSecret, site.clock.now()));
    await site.second.verify(user, recoveryCode);

    const keys = { privateKey: createPrivateKey({ key: passkey.jwk, format: 'jwk' }) };
    const key = Object.assign(new SoftwareKey(), passkey, { keys });
    const visitor = site.visitor();
    const request = await site.inRequest(visitor, () => site.passkeys.signInOptions());
    await site.inRequest(visitor, () => site.passkeys.signIn(key.get(request)));
    await visitor.get('/me').expectJson('id', user.id);
  });
});

describeWithServer('TEST_POSTGRES_URL', 'a database without their tables', (server) => {
  it.each([
    [{ passkeys: undefined }, /rookery_totp.*auth-totp/],
    [{ totp: undefined }, /rookery_passkeys.*auth-passkeys/],
  ])('stops the boot only for the feature that is on', async (auth, message) => {
    const database = onDatabase(await createPostgresDatabase(server));
    await expect(startFactorSite({ ...database, auth })).rejects.toThrow(message);
  });
});
