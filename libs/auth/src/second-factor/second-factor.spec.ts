import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { Controller, Get } from '@nestjs/common';
import { WebSocketGateway } from '@nestjs/websockets';
import {
  ApiTokens,
  Authenticator,
  CurrentUser,
  OneTimeTokens,
  Protect,
  RecentSignInGuard,
  RoleGuard,
  SessionGuard,
  SessionService,
} from 'nestjs-rookery/auth';
import { actingAs } from 'nestjs-rookery/testing';
import { TranslateModule } from 'nestjs-rookery/translate';
import { temporaryFolder } from '../../../../test/support/folders.js';
import { platforms } from '../../../../test/support/platforms.js';
import { PASSWORD } from '../../test/accounts.js';
import { startFactorSite } from '../../test/factors.js';
import { intercept, login } from '../../test/site.js';
import { closeSockets, cookieOf, socketPlatforms } from '../../test/sockets.js';

@Controller()
class Pages {
  @Get('admin')
  @Protect(RoleGuard, { roles: ['admin'] })
  admin() {}

  @Get('open')
  open(@CurrentUser('id') id) {
    return { id };
  }

  @Get('recent')
  @Protect(RecentSignInGuard)
  recent() {}
}

@Protect(SessionGuard)
@WebSocketGateway({ path: '/members' })
class Members {}

const controllers = [Pages];
const [ada, EMAIL] = [{ id: 'ada' }, 'ada@example.com'];
const REQUIRED = [401, 'auth.second_factor_required'];
const WRONG = [401, 'auth.invalid_code'];
const EXPIRED = [401, 'auth.sign_in_expired'];

describe.each(platforms)('the second step on $name', ({ adapter }) => {
  it('leaves the caller nobody until a code is given, then signs in under a new id', async () => {
    const site = await startFactorSite({ adapter, controllers });
    const { nextCode } = await site.withTotp();
    const visitor = await site.halfway('ada', { remember: true });
    for (const path of ['/me', '/admin', '/recent']) await visitor.get(path).expectStatus(401);
    await visitor.get('/open').expectJson('', {});
    const seen = await site.inRequest(visitor, async ({ auth, context }) => ({
      user: await auth.getUser(),
      jobUser: (await context.capture()).userId,
      pending: await site.second.pending(),
    }));
    expect(seen).toEqual({ pending: { userId: 'ada', methods: ['totp', 'recovery-code'] } });
    expect(await site.resolve(SessionService).list('ada')).toEqual([]);

    const before = site.copyOf(visitor);
    await site.complete(visitor, await nextCode()).expectHeader('set-cookie', /Max-Age=2592000/);
    for (const path of ['/me', '/admin', '/recent']) await visitor.get(path).expectStatus(200);
    await before.get('/me').expectStatus(401);
    await site.complete(before, await nextCode()).expectProblem(...EXPIRED);
  });
});

describe('the gate', () => {
  it.each(socketPlatforms)('keeps a $name socket shut until the second step', async (sockets) => {
    const site = await startFactorSite({ providers: [Members], configure: sockets.use });
    const { nextCode } = await site.withTotp();
    const visitor = await site.halfway();
    const connect = () => sockets.connect(site.url, '/members', cookieOf(visitor));
    await expect(connect()).rejects.toMatchObject({ code: 'auth.unauthenticated' });
    await site.complete(visitor, await nextCode()).expectStatus(200);
    await connect().finally(closeSockets);
  });

  it('asks after a password reset, which voids a waiting sign-in and lifts no throttle', async () => {
    const site = await startFactorSite({ auth: { secondFactor: { throttle: { perWindow: 2 } } } });
    const { nextCode } = await site.withTotp();
    const early = await site.halfway();
    await site.complete(early, '000000').expectProblem(...WRONG);
    const links = site.resolve(OneTimeTokens);
    const token = await links.issue('password-reset', ada);
    const reset = async ({ auth }) => {
      const { user } = await links.consume('password-reset', token);
      await auth.changePassword(user, 'a new one');
      await auth.login(user);
    };
    await site.request(site, reset).expectProblem(...REQUIRED);
    await site.get('/me').expectStatus(401);
    await site.complete(early, await nextCode()).expectProblem(...EXPIRED);
    await site.complete(site, '000000').expectProblem(...WRONG);
    await site.complete(site, await nextCode()).expectStatus(429);
  });

  it('gives no token for a password alone, for a link, or to another user', async () => {
    const site = await startFactorSite();
    const { nextCode } = await site.withTotp();
    const issue = async (user) => (await site.resolve(ApiTokens).issue(user)).token.userId;
    const byPassword =
      (options) =>
      async ({ auth }) =>
        issue(await auth.verifyCredentials(EMAIL, PASSWORD, options));
    for (const visitor of [site.visitor(), await site.halfway(), await site.signedIn('bob')]) {
      for (const call of [byPassword(), byPassword({ code: '' }), () => issue(ada)])
        await site.request(visitor, call).expectProblem(...REQUIRED);
    }
    await site.request(site, byPassword({ code: '000000' })).expectProblem(...WRONG);
    expect(await site.resolve(ApiTokens).list('ada')).toEqual([]);

    expect(await site.inRequest(site, byPassword({ code: await nextCode() }))).toBe('ada');
    await site.request(site, () => issue(ada)).expectProblem(...REQUIRED);
    expect(await site.inRequest(site, () => issue({ id: 'bob' }))).toBe('bob');
    expect(await issue(ada)).toBe('ada');

    const own = await actingAs(site, ada);
    expect(await site.inRequest(own, byPassword())).toBe('ada');
    await site.request(own, byPassword({ code: undefined })).expectProblem(...REQUIRED);
  });

  it('checks a password outside a request only with its code', async () => {
    const site = await startFactorSite();
    const { nextCode } = await site.withTotp();
    const verify = (options) =>
      site.resolve(Authenticator).verifyCredentials(EMAIL, PASSWORD, options);
    await expect(verify()).rejects.toMatchObject({ methods: ['totp', 'recovery-code'] });
    expect(await verify({ code: await nextCode() })).toMatchObject(ada);
  });

  it('takes both steps at once, and spends no code on a wrong password', async () => {
    const site = await startFactorSite();
    const code = await (await site.withTotp()).nextCode();
    const attempt = (email, password) =>
      site.request(
        site,
        async ({ auth }) => (await auth.attemptOrFail(email, password, { code })).id,
      );
    await attempt(EMAIL, 'wrong').expectProblem(401, 'auth.invalid_credentials');
    await attempt(EMAIL, PASSWORD).expectJson('result', 'ada');
    await attempt('bob@example.com', PASSWORD).expectJson('result', 'bob');
  });

  it('is skipped only for the user and the request that the app names', async () => {
    const site = await startFactorSite();
    await site.withTotp();
    const impersonate =
      (skipped) =>
      ({ auth }) => (site.second.skip(skipped), auth.login(ada));
    await site.request(site, impersonate({ id: 'bob' })).expectProblem(...REQUIRED);
    await site.request(site, impersonate(ada)).expectStatus(200);
    await site.get('/me').expectJson('id', 'ada');
    await login(site, 'ada').expectProblem(...REQUIRED);
    await site.get('/me').expectStatus(401);
  });

  it("keeps a user's session values over the step, and from the next user", async () => {
    const site = await startFactorSite();
    const { nextCode } = await site.withTotp();
    const cart = () => site.inRequest(site, ({ session }) => session.get('cart', 'none'));
    await site.inRequest(site, ({ session }) => session.set('cart', [1]));
    await login(site, 'ada');
    await site.complete(site, await nextCode()).expectStatus(200);
    expect(await cart()).toEqual([1]);
    await login(site, 'ada').expectProblem(...REQUIRED);
    await login(site, 'bob').expectStatus(200);
    expect(await cart()).toBe('none');
  });

  it('ends the wait after five minutes, at logout, and when the user is gone', async () => {
    const site = await startFactorSite();
    const { code } = await site.withTotp();
    const late = await site.halfway();
    await site.clock.advance('299999ms');
    expect(await site.inRequest(late, () => site.second.pending())).toBeDefined();
    await site.clock.advance('1ms');
    const [left, gone] = [await site.halfway(), await site.halfway()];
    await left.post('/logout');
    for (const visitor of [late, left, site.visitor()])
      await site.complete(visitor, await code()).expectProblem(...EXPIRED);
    site.accounts.rows.delete('ada');
    await site.complete(gone, await code()).expectProblem(...EXPIRED);
  });

  it('lets nobody in while a store cannot say whether a step is due', async () => {
    const down = () => Promise.reject(new Error('down'));
    const store = { find: down, add: down, replace: down, delete: down, listUserIds: down };
    const site = await startFactorSite({ auth: { totp: { store } } });
    await login(site, 'ada').expectProblem(503, 'auth.store_unavailable');
    await site.get('/me').expectStatus(401);
  });

  it('has an actingAs for each side of it', async () => {
    const site = await startFactorSite();
    const { nextCode } = await site.withTotp();
    await (await actingAs(site, ada)).get('/me').expectStatus(200);
    const waiting = await actingAs(site, ada, { secondFactor: 'pending' });
    await waiting.get('/me').expectStatus(401);
    await site.complete(waiting, await nextCode()).expectJson('result', 'ada');
    await expect(actingAs(site, { id: 'bob' }, { secondFactor: 'pending' })).rejects.toThrow(
      'has no second factor',
    );
  });

  it("answers in the visitor's language", async () => {
    const directories = [temporaryFolder({ 'en.json': '{}', 'de.json': '{}' })];
    const site = await startFactorSite({ imports: [TranslateModule.forRoot({ directories })] });
    await site.withTotp();
    const visitor = site.visitor({ 'accept-language': 'de' });
    await login(visitor, 'ada').expectJson('detail', /zweiten Faktor/);
    await site.complete(visitor, 'x').expectJson('detail', /nicht korrekt/);
  });
});

describe('wrong codes', () => {
  it('are limited for the user, whatever the browser and however many come at once', async () => {
    const site = await startFactorSite();
    const { code, recoveryCodes } = await site.withTotp();
    const visitor = await site.halfway();
    const guesses = await Promise.all(
      Array.from({ length: 12 }, () => site.complete(visitor, '000000')),
    );
    expect(guesses.filter(({ status }) => status === 401)).toHaveLength(5);
    for (const right of [await code(1), recoveryCodes[0]]) {
      await site
        .complete(await site.halfway(), right)
        .expectProblem(429, 'auth.too_many_attempts')
        .expectHeader('retry-after', '900');
    }
    await site.clock.advance('15m');
    await site.complete(await site.halfway(), await code()).expectStatus(200);
  });

  it('stop TOTP for the day after 20, while a recovery code still works and lifts that', async () => {
    const site = await startFactorSite();
    const { code, recoveryCodes } = await site.withTotp();
    const verify = (typed) =>
      site.second.verify(ada, typed).then(
        () => 'ok',
        (it) => it.code,
      );
    for (let guess = 1; guess <= 20; guess++) {
      expect(await verify('000000')).toBe('auth.invalid_code');
      if (guess % 5 === 0) await site.clock.advance('15m');
    }
    const outcomes = [
      await verify(await code()),
      await verify(recoveryCodes[0]),
      await verify(await code()),
    ];
    expect(outcomes).toEqual(['auth.too_many_attempts', 'ok', 'ok']);
  });

  it('may be anything, and an outage does not count as one', async () => {
    const site = await startFactorSite({ auth: { secondFactor: { throttle: { perWindow: 8 } } } });
    const { nextCode, recoveryCodes } = await site.withTotp();
    const visitor = await site.halfway();
    for (const typed of [undefined, null, true, {}, [await nextCode()], '\0', 'x'.repeat(1e6)])
      await site.complete(visitor, typed).expectProblem(...WRONG);
    let isDown = true;
    intercept(site.stores.tokens, () => isDown && Promise.reject(new Error('down')));
    await site.complete(visitor, recoveryCodes[0]).expectStatus(503);
    isDown = false;
    await site.complete(visitor, recoveryCodes[0]).expectStatus(200);
  });
});

describe('recovery codes', () => {
  it('work once, for their user, however they are typed, and are not stored', async () => {
    const site = await startFactorSite();
    const { recoveryCodes } = await site.withTotp();
    await site.withTotp('bob');
    expect(new Set(recoveryCodes).size).toBe(10);
    const [first, second] = recoveryCodes;
    expect(first).toMatch(/^([\da-z]{4}-){5}[\da-z]{4}$/);
    const stored = JSON.stringify(await site.stores.tokens.list('ada', 'recovery-code', 0));
    expect(stored).not.toContain(first.replaceAll('-', ''));

    await site.complete(await site.halfway('bob'), first).expectProblem(...WRONG);
    await site.complete(await site.halfway(), first).expectStatus(200);
    await site.clock.advance('2h');
    await site.complete(await site.halfway(), first).expectProblem(...WRONG);
    const typed = second
      .toUpperCase()
      .replaceAll('-', ' ')
      .replaceAll('0', 'O')
      .replaceAll('1', 'l');
    await site.complete(await site.halfway(), ` ${typed}\n`).expectStatus(200);
    expect(await site.second.countRecoveryCodes(ada)).toBe(8);
  });

  it('are replaced as a set, and go with the last factor', async () => {
    const site = await startFactorSite();
    const { recoveryCodes } = await site.withTotp();
    const { passkey } = await site.withPasskey();
    const [renewed] = await site.second.renewRecoveryCodes(ada);
    await expect(site.second.verify(ada, recoveryCodes[0])).rejects.toMatchObject({
      kind: 'invalid',
    });
    await site.second.verify(ada, renewed.reveal());
    await site.totp.disable(ada);
    expect(await site.second.methodsOf(ada)).toEqual(['passkey', 'recovery-code']);
    await site.passkeys.remove(ada, passkey.id);
    expect(await site.second.countRecoveryCodes(ada)).toBe(0);
    await expect(site.second.renewRecoveryCodes(ada)).rejects.toMatchObject({
      code: 'auth.no_second_factor',
    });
  });
});

it('emits an event for each step, failure and change', async () => {
  const site = await startFactorSite({ auth: { secondFactor: { throttle: { perWindow: 1 } } } });
  const types = [];
  const publish = ({ type }) => types.push(type);
  subscribe('rookery:auth', publish);
  const { recoveryCodes } = await site.withTotp();
  await site.complete(await site.halfway(), recoveryCodes[0]);
  for (const typed of ['x', 'y']) await site.second.verify(ada, typed).catch(() => {});
  await site.withPasskey();
  await site.second.removeAll(ada);
  unsubscribe('rookery:auth', publish);
  const [userId, address] = ['ada', '127.0.0.1'];
  expect(site.events).toEqual([
    { is: 'SecondFactorChangedEvent', userId, change: 'totp-enabled' },
    { is: 'SecondFactorRequiredEvent', userId, address },
    { is: 'RecoveryCodeUsedEvent', userId, remaining: 9, address },
    { is: 'LoginEvent', userId, remembered: false, address },
    { is: 'SecondFactorFailedEvent', userId, reason: 'wrong-code' },
    { is: 'SecondFactorFailedEvent', userId, reason: 'throttled' },
    { is: 'SecondFactorChangedEvent', userId, change: 'passkey-added', address },
    expect.objectContaining({ change: expect.stringMatching(/totp-disabled|passkey-removed/) }),
    expect.objectContaining({ change: expect.stringMatching(/totp-disabled|passkey-removed/) }),
  ]);
  expect(types.slice(0, 5)).toEqual([
    'second-factor-changed',
    'second-factor-required',
    'recovery-code-used',
    'login',
    'second-factor-failed',
  ]);
  await login(site, 'ada').expectStatus(200);
});
