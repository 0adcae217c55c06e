import { execFileSync } from 'node:child_process';
import { inspect } from 'node:util';
import { Totp } from 'nestjs-rookery/auth';
import { FakeClock, totpCode } from 'nestjs-rookery/testing';
import { describeWithProgram } from '../../../../test/support/servers.js';
import { startFactorSite } from '../../test/factors.js';
import { login, startSite } from '../../test/site.js';
import { MemoryTotp } from './drivers/memory-totp.js';

const ada = { id: 'ada' };
const outcome = (promise) =>
  promise.then(
    () => 'ok',
    (error) => error.code,
  );
const verify = (site, code, user = ada) => outcome(site.second.verify(user, code));
const WRONG = 'auth.invalid_code';

describeWithProgram('oathtool', 'TOTP beside oathtool', () => {
  const oathtool = (secret, ms) =>
    execFileSync('oathtool', ['--totp', '-b', `--now=@${Math.floor(ms / 1000)}`, secret], {
      encoding: 'utf8',
    }).trim();

  it('enrols from the address, and takes a code one step early or late, each once', async () => {
    const site = await startFactorSite({ auth: { totp: { issuer: 'Rook & Crow' } } });
    const uri = new URL((await site.totp.enrol(ada)).uri.reveal());
    expect([uri.protocol, uri.host, decodeURIComponent(uri.pathname)]).toEqual([
      'otpauth:',
      'totp',
      '/Rook & Crow:ada@example.com',
    ]);
    expect(Object.fromEntries(uri.searchParams)).toEqual({
      issuer: 'Rook & Crow',
      secret: expect.stringMatching(/^[A-Z2-7]{32}$/),
      algorithm: 'SHA1',
      digits: '6',
      period: '30',
    });
    const code = (steps) =>
      oathtool(uri.searchParams.get('secret'), site.clock.now() + steps * 30_000);
    expect(await totpCode(uri.href, site.clock.now())).toBe(code(0));
    await site.totp.confirm(ada, code(0));
    expect(await verify(site, code(0))).toBe(WRONG);

    await site.clock.advance('10m');
    const outcomes = [];
    for (const steps of [-2, 2, -1, -1, 1, 0]) outcomes.push(await verify(site, code(steps)));
    expect(outcomes).toEqual([WRONG, WRONG, 'ok', WRONG, 'ok', WRONG]);
  });
});

describe('Totp', () => {
  it("accepts RFC 6238's SHA-1 vectors for an imported secret, in any digits", async () => {
    const clock = new FakeClock(new Date(0));
    const site = await startFactorSite({ clock, auth: { totp: { drift: 0 } } });
    await site.totp.import(ada, 'gezd gnbv gy3t qojq gezd gnbv gy3t qojq');
    const vectors = [
      [59, '287082'],
      [1111111109, '081 804'],
      [1111111111, '٠٥٠٤٧١'],
      [1234567890, '005924'],
      [20000000000, '353130'],
    ];
    for (const [seconds, code] of vectors) {
      await clock.advance(`${seconds * 1000 - clock.now()}ms`);
      expect([code, await verify(site, code)]).toEqual([code, 'ok']);
    }
    expect(
      await verify(site, await totpCode('GEZDGNBVGY3TQOJQ'.repeat(2), clock.now() + 30_000)),
    ).toBe(WRONG);
    await expect(site.totp.import(ada, 'hunter2')).rejects.toThrow(/^(?!.*hunter2).*base 32/);
  });

  it('changes nothing until the right code confirms it, within 30 minutes', async () => {
    const site = await startFactorSite();
    const confirm = async ({ secret }) =>
      outcome(site.totp.confirm(ada, await totpCode(secret, site.clock.now())));
    const [replaced, late] = [await site.totp.enrol(ada), await site.totp.enrol(ada)];
    expect(inspect(late)).not.toContain(late.secret.reveal());
    expect((await site.totp.getEnrolment(ada)).uri.reveal()).toBe(late.uri.reveal());
    expect(await verify(site, await totpCode(late.secret, site.clock.now()))).toBe(WRONG);
    expect(await confirm(replaced)).toBe(WRONG);
    await site.clock.advance('30m');
    expect(await confirm(late)).toBe('auth.totp_enrolment_expired');
    expect([await site.totp.isEnabled(ada), await site.totp.getEnrolment(ada)]).toEqual([
      false,
      undefined,
    ]);
    await login(site, 'ada').expectStatus(200);
    expect(await site.totp.disable(ada)).toBe(false);
  });

  it('limits the guesses at a confirmation', async () => {
    const site = await startFactorSite({ auth: { secondFactor: { throttle: { perWindow: 1 } } } });
    await site.totp.enrol(ada);
    const guess = () => outcome(site.totp.confirm(ada, 'x'));
    expect([await guess(), await guess()]).toEqual([WRONG, 'auth.too_many_attempts']);
  });

  it('keeps the old app working until a new one is confirmed', async () => {
    const site = await startFactorSite();
    const old = await site.withTotp();
    await site.totp.enrol(ada);
    expect(await verify(site, await old.nextCode())).toBe('ok');
    const next = await site.withTotp();
    for (const code of [await old.nextCode(), old.recoveryCodes[0]])
      expect(await verify(site, code)).toBe(WRONG);
    expect(await verify(site, await next.code())).toBe('ok');
    expect(await site.totp.disable(ada)).toBe(true);
    await login(site, 'ada').expectStatus(200);
  });

  it('stores the secret encrypted, and for one user only', async () => {
    const store = new MemoryTotp();
    const site = await startFactorSite({ auth: { totp: { store } } });
    const { secret, nextCode } = await site.withTotp();
    const pending = (await site.totp.enrol(ada)).secret.reveal();
    const stored = await store.find('ada');
    for (const plain of [secret, pending]) expect(JSON.stringify(stored)).not.toContain(plain);
    await store.add({ ...stored, userId: 'bob' });
    expect(await verify(site, await nextCode(), { id: 'bob' })).toBe('auth.totp_unreadable');
  });

  it("survives a rotation of the app's secret, and stays shut if the old one is forgotten", async () => {
    const [store, clock, before, after] = [
      new MemoryTotp(),
      new FakeClock(),
      'a'.repeat(32),
      'b'.repeat(32),
    ];
    const first = await startFactorSite({ clock, auth: { totp: { store }, secret: before } });
    const start = (auth) =>
      startFactorSite({
        clock,
        auth: { totp: { store }, stores: first.stores, secret: after, ...auth },
      });
    const [adas, bobs] = [await first.withTotp(), await first.withTotp('bob')];

    const forgetful = await start();
    const visitor = await forgetful.halfway();
    await forgetful
      .complete(visitor, await adas.nextCode())
      .expectProblem(500, 'auth.totp_unreadable');
    expect(forgetful.logs.join()).toContain('previousSecrets');
    await forgetful.complete(visitor, adas.recoveryCodes[0]).expectStatus(200);

    const rotated = await start({ previousSecrets: [before] });
    expect(await verify(rotated, await adas.nextCode())).toBe('ok');
    expect(await forgetful.totp.reencrypt()).toEqual({ changed: 0, unreadable: ['bob'] });
    expect(await rotated.totp.reencrypt()).toEqual({ changed: 1, unreadable: [] });
    expect(await verify(forgetful, await bobs.nextCode(), { id: 'bob' })).toBe('ok');
  });

  it('names the option when it is off', async () => {
    await expect((await startSite()).resolve(Totp).enrol(ada)).rejects.toThrow('{ totp: {} }');
  });

  it.each([
    [{ totp: true }, "'totp' must be an object"],
    [{ totp: { issuer: 'a:b' } }, 'without a colon'],
    [{ totp: { drift: 3 } }, 'from 0 to 2'],
    [{ totp: { store: {} } }, "'totp.store' must be an object with the methods"],
    [{ secondFactor: { timeout: '2h' } }, "at most '1h'"],
  ])('stops the boot for %j', async (auth, message) => {
    await expect(startSite({ auth })).rejects.toThrow(message);
  });
});
