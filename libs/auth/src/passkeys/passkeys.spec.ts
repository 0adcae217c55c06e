import { ApiTokens, Passkeys } from 'nestjs-rookery/auth';
import { SoftwareKey } from '../../test/authenticator.js';
import { startFactorSite } from '../../test/factors.js';
import { createPause, login, startSite } from '../../test/site.js';

const [ada, bob] = [{ id: 'ada' }, { id: 'bob' }];
const REFUSED = 'auth.invalid_passkey';
const JUNK = [undefined, 'x', [], { id: {}, response: {} }, { id: 'a\0', response: {} }];

/** A site whose `ask` and `submit` each make one request of a visitor. */
async function start(options) {
  const site = await startFactorSite(options);
  const call = (method, args) => () => site.passkeys[method](...args);
  const ask = (visitor, method, ...args) => site.inRequest(visitor, call(method, args));
  const submit = (visitor, method, ...args) => site.request(visitor, call(method, args));
  const reasons = () => site.events.splice(0).flatMap((event) => event.reason ?? []);
  async function signIn(key, given, visitor = site.visitor()) {
    const response = await submit(
      visitor,
      'signIn',
      key.get(await ask(visitor, 'signInOptions'), given),
    );
    return response.status === 200 ? visitor.get('/me').json('id') : reasons()[0];
  }
  return Object.assign(site, { ask, submit, reasons, signIn });
}

describe('registering a passkey', () => {
  it('asks for a key that names no user id, and lists, renames and removes only own ones', async () => {
    const site = await start({ auth: { passkeys: { rpName: 'Rooks' } } });
    const { key, passkey, recoveryCodes } = await site.withPasskey();
    expect(recoveryCodes).toHaveLength(10);
    const options = await site.ask(site, 'registrationOptions', ada, { displayName: 'Ada' });
    expect(options).toMatchObject({
      rp: { id: 'localhost', name: 'Rooks' },
      user: { id: key.userHandle, name: 'ada@example.com', displayName: 'Ada' },
      attestation: 'none',
      excludeCredentials: [{ id: key.id, transports: ['usb'] }],
    });
    expect(Buffer.from(key.userHandle, 'base64url')).toHaveLength(32);
    await site.clock.advance('1s');
    const answer = new SoftwareKey({ isSynced: true }).create(options);
    const second = await site.ask(site, 'register', ada, answer, { name: ' Phone ' });
    expect(second.recoveryCodes).toBeUndefined();

    expect(await site.passkeys.rename(bob, passkey.id, 'Mine')).toBe(false);
    for (const id of [passkey.id, {}, '\0'])
      expect(await site.passkeys.remove(bob, id)).toBe(false);
    expect(await site.passkeys.rename(ada, passkey.id, 'x'.repeat(100))).toBe(true);
    for (const name of ['x'.repeat(101), 'a\nb', 7]) {
      await expect(site.passkeys.rename(ada, passkey.id, name)).rejects.toMatchObject({
        code: 'auth.invalid_passkey_name',
      });
    }
    expect(await site.passkeys.list(ada)).toMatchObject([
      { name: 'x'.repeat(100), isSynced: false, canSignIn: true, lastUsedAt: undefined },
      { name: 'Phone', isSynced: true, createdAt: new Date(site.clock.now()) },
    ]);
    expect(await site.passkeys.remove(ada, passkey.id)).toBe(true);
    expect(await site.signIn(key)).toBe('unknown-passkey');
  });

  it("refuses a flawed answer, another user's challenge, and a credential that is taken", async () => {
    const site = await start();
    const { key: bobs } = await site.withPasskey('bob');
    const key = new SoftwareKey();
    const refusal = async (answerOf, user = ada) => {
      const answer = answerOf(await site.ask(site, 'registrationOptions', ada));
      await site.submit(site, 'register', user, answer).expectProblem(400, REFUSED);
      return site.reasons()[0];
    };
    const flaws = [
      ['origin', { client: { origin: 'https://localhost.example' } }],
      ['challenge', { client: { challenge: 'other' } }],
      ['invalid', { rpId: 'example.com' }],
      ['invalid', { isPresent: false }],
      ['invalid', { fmt: 'android-key', attStmt: [['x5c', [new Uint8Array(8)]]] }],
    ];
    for (const [reason, flaw] of flaws)
      expect(await refusal((it) => key.create(it, flaw))).toBe(reason);
    for (const junk of JUNK) expect(await refusal(() => junk)).toBe('invalid');
    expect(await refusal((it) => ({ ...key.create(it), id: 'abcd', rawId: 'abcd' }))).toBe(
      'invalid',
    );
    expect(await refusal((it) => key.create(it), bob)).toBe('challenge');
    const copy = Object.assign(new SoftwareKey(), { id: bobs.id });
    expect(await refusal((it) => copy.create(it))).toBe('duplicate');
    expect([await site.passkeys.list(ada), await site.signIn(bobs)]).toEqual([[], 'bob']);
    expect(site.logs).toEqual([expect.stringContaining("'passkeys.origins'")]);
  });

  it('allows a user 20', async () => {
    const site = await start();
    for (let count = 0; count < 19; count++) await site.withPasskey();
    const options = await site.ask(site, 'registrationOptions', ada);
    await site.withPasskey();
    const full = [409, 'auth.too_many_passkeys'];
    await site
      .submit(site, 'register', ada, new SoftwareKey().create(options))
      .expectProblem(...full);
    await site.submit(site, 'registrationOptions', ada).expectProblem(...full);
  });
});

describe('signing in with a passkey', () => {
  it('needs no password and no further step, and can lead to a token instead', async () => {
    const site = await start();
    await site.withTotp();
    const { key } = await site.withPasskey();
    const options = await site.ask(site, 'signInOptions');
    expect([options.userVerification, options.allowCredentials]).toEqual(['required', undefined]);
    const issue = async () =>
      site.resolve(ApiTokens).issue(await site.passkeys.verify(key.get(options)));
    await site.request(site, issue).expectJson('result.token.userId', 'ada');
    await site.get('/me').expectStatus(401);
    expect(await site.signIn(key)).toBe('ada');
    expect((await site.passkeys.list(ada))[0].lastUsedAt).toEqual(new Date(site.clock.now()));
    site.accounts.rows.delete('ada');
    expect(await site.signIn(key)).toBe('unknown-passkey');
  });

  it('refuses each flaw of an answer, and is not harmed by it', async () => {
    const site = await start();
    const [{ key }, other] = [await site.withPasskey(), await site.withPasskey('bob')];
    expect(await site.signIn(key)).toBe('ada');
    const flaws = [
      ['origin', { client: { origin: 'http://localhost.example:3000' } }],
      ['origin', { client: { crossOrigin: true } }],
      ['challenge', { client: { challenge: 'other' } }],
      ['invalid', { client: { type: 'webauthn.create' } }],
      ['invalid', { rpId: 'example.com' }],
      ['invalid', { isPresent: false }],
      ['invalid', { privateKey: other.key.keys.privateKey, counter: 1000 }],
      ['invalid', { userHandle: other.key.userHandle }],
      ['invalid', { userHandle: undefined }],
      ['invalid', { client: { padding: 'x'.repeat(16_384) } }],
      ['not-verified', { isVerified: false }],
      ['counter', { counter: 1 }],
    ];
    for (const [reason, flaw] of flaws)
      expect([flaw, await site.signIn(key, flaw)]).toEqual([flaw, reason]);
    for (const junk of JUNK) expect(await site.signIn({ get: () => junk })).toBe('invalid');
    expect(await site.signIn(key)).toBe('ada');
  });

  it('takes an answer once, in the browser that asked, within five minutes', async () => {
    const site = await start();
    const { key } = await site.withPasskey('ada', new SoftwareKey({ isSynced: true }));
    const answer = key.get(await site.ask(site, 'signInOptions'));
    await site.submit(site.visitor(), 'signIn', answer).expectProblem(401, REFUSED);
    // Each has read the session before any of them answers.
    const pause = createPause();
    let arrived = 0;
    const replay = async ({ session }) => {
      await session.has('anything');
      if (++arrived === 4) pause.resume();
      return pause.wait().then(() => site.passkeys.verify(answer));
    };
    const responses = await Promise.all([1, 2, 3, 4].map(() => site.request(site, replay)));
    expect(responses.map(({ status }) => status).sort()).toEqual([200, 401, 401, 401]);

    const late = key.get(await site.ask(site, 'signInOptions'));
    await site.clock.advance('5m');
    await site.submit(site, 'signIn', late).expectProblem(401, REFUSED);
    expect(await site.signIn(key)).toBe('ada');
  });
});

describe('a passkey as the second factor', () => {
  it('is all that a suspended one is, until it has followed the password once', async () => {
    const site = await start();
    const [{ key }, { key: unused }] = [await site.withPasskey(), await site.withPasskey()];
    const { key: bobs } = await site.withPasskey('bob');
    await site.passkeys.suspendSignIn(ada);
    expect(await site.passkeys.list(ada)).toMatchObject([
      { canSignIn: false },
      { canSignIn: false },
    ]);
    expect([await site.signIn(key), await site.signIn(bobs)]).toEqual(['suspended', 'bob']);

    const visitor = await site.halfway();
    const answer = key.get(await site.ask(visitor, 'secondFactorOptions'));
    await site.ask(visitor, 'completeSecondFactor', answer);
    expect([await site.signIn(key), await site.signIn(unused)]).toEqual(['ada', 'suspended']);
  });

  it("is due after the password, may lack a PIN, and must be the user's own", async () => {
    const site = await start();
    const { key } = await site.withPasskey('ada', new SoftwareKey({ isVerified: false }));
    const { key: bobs } = await site.withPasskey('bob');
    expect(await site.signIn(key, { isVerified: true })).toBe('not-verified');
    await site.submit(site, 'secondFactorOptions').expectProblem(401, 'auth.sign_in_expired');

    const visitor = await site.halfway('ada', { remember: true });
    const answer = async (used) =>
      used.get(await site.ask(visitor, 'secondFactorOptions'), { userHandle: null });
    const { allowCredentials } = await site.ask(visitor, 'secondFactorOptions');
    expect(allowCredentials).toMatchObject([{ id: key.id }]);
    await site
      .submit(visitor, 'completeSecondFactor', await answer(bobs))
      .expectProblem(401, REFUSED);
    await site.submit(visitor, 'signIn', await answer(key)).expectProblem(401, REFUSED);
    await visitor.get('/me').expectStatus(401);
    await site
      .submit(visitor, 'completeSecondFactor', await answer(key))
      .expectHeader('set-cookie', /Max-Age=2592000/);
    await visitor.get('/me').expectJson('id', 'ada');
  });

  it("is only offered beside TOTP with secondFactor: 'optional'", async () => {
    const site = await start({ auth: { passkeys: { secondFactor: 'optional' } } });
    expect((await site.withPasskey()).recoveryCodes).toBeUndefined();
    await login(site, 'ada').expectStatus(200);
    await site.withTotp();
    expect((await site.second.methodsOf(ada)).sort()).toEqual(['passkey', 'recovery-code', 'totp']);
  });
});

describe('the passkeys option', () => {
  it('binds passkeys to the domain, and accepts only the listed origins in it', async () => {
    const origins = ['https://shop.example', 'https://www.shop.example:8443'];
    const site = await start({ auth: { passkeys: { origins } } });
    const key = new SoftwareKey();
    const from = (origin) => ({ client: { origin } });
    await site.ask(
      site,
      'register',
      ada,
      key.create(await site.ask(site, 'registrationOptions', ada), from(origins[0])),
    );
    expect(await site.signIn(key, from(origins[1]))).toBe('ada');
    for (const origin of ['https://files.shop.example', 'http://localhost:3000'])
      expect(await site.signIn(key, from(origin))).toBe('origin');
  });

  it.each([
    [{ origins: ['http://shop.example'] }, 'on a domain with HTTPS'],
    [{ origins: ['https://127.0.0.1'] }, 'on a domain with HTTPS'],
    [{ origins: ['shop.example'] }, "cannot have 'shop.example'"],
    [
      { origins: ['https://myshop.example'], rpId: 'shop.example' },
      "'passkeys.rpId' must be a domain",
    ],
  ])('stops the boot for %j', async (passkeys, message) => {
    await expect(startSite({ auth: { passkeys } })).rejects.toThrow(message);
  });

  it('needs origins in production, and is named when it is off', async () => {
    const auth = { passkeys: {}, secret: 's'.repeat(32) };
    await expect(startSite({ env: { APP_ENV: 'production' }, auth })).rejects.toThrow(
      'passkeys.origins',
    );
    await expect((await startSite()).resolve(Passkeys).list(ada)).rejects.toThrow(
      'Passkeys are off',
    );
  });
});
