import { execFileSync } from 'node:child_process';
import { FakeClock } from 'nestjs-rookery/testing';
import { Translator } from 'nestjs-rookery/translate';
import { encode } from 'uqr';
import { describeWithProgram } from '../support/servers.js';
import { bootShop } from '../support/shop.js';
import { PASSWORD, readMail } from '../support/shopping.js';
import { launchChromium, openTab, photograph } from './browser.js';

const SLOW = 180_000;
const FIREFOX = 'Mozilla/5.0 (Windows NT 10.0; rv:140.0) Gecko/20100101 Firefox/140.0';

describeWithProgram('oathtool', 'second factors in the shop', () => {
  const clock = new FakeClock();
  let shop;
  beforeAll(async () => (shop = await bootShop({ clock })), SLOW);
  afterAll(() => shop?.close());

  /** What an authenticator app shows in the next 30 seconds. */
  async function nextCode(secret) {
    await clock.advance('30s');
    const now = `--now=@${Math.floor(clock.now() / 1000)}`;
    return execFileSync('oathtool', ['--totp', '-b', now, secret], { encoding: 'utf8' }).trim();
  }

  async function register(email, headers) {
    const [visitor, credentials] = [shop.visitor(headers), { email, password: PASSWORD }];
    await visitor.post('/api/auth/register', { ...credentials, name: 'Ada' }).expectStatus(201);
    await visitor.post('/api/auth/login', credentials).expectStatus(200);
    return { visitor, credentials };
  }

  it('sets up TOTP over the API, and asks for a code from then on, after a reset too', async () => {
    const { visitor, credentials } = await register('api@example.com');
    const begin = (password) => visitor.post('/api/me/totp', { password });
    await shop
      .post('/api/me/totp', { password: PASSWORD })
      .expectProblem(401, 'auth.unauthenticated');
    await begin('wrong').expectProblem(401, 'auth.invalid_credentials');
    const secret = new URL(await begin(PASSWORD).expectStatus(200).json('uri')).searchParams.get(
      'secret',
    );
    await visitor
      .post('/api/me/totp/confirm', { code: 'wrong' })
      .expectProblem(400, 'auth.invalid_code');
    const code = await nextCode(secret);
    const confirmed = await visitor.post('/api/me/totp/confirm', { code }).expectStatus(200);
    await begin(PASSWORD).expectProblem(409, 'accounts.totp_enabled');

    await shop.post('/api/auth/forgot-password', { email: credentials.email });
    const { text } = await readMail(shop, (mail) => mail.subject === 'Reset your password');
    const reset = { token: /token=(\S+)/.exec(text)[1], password: 'another password' };
    await shop.post('/api/auth/reset-password', reset).expectStatus(204);
    const second = (typed) => visitor.post('/api/auth/second-factor', { code: typed });
    for (const right of [await nextCode(secret), confirmed.json('recoveryCodes')[0]]) {
      await visitor
        .post('/api/auth/login', { ...credentials, password: reset.password })
        .expectProblem(401, 'auth.second_factor_required');
      for (const path of ['/api/me', '/api/orders']) await visitor.get(path).expectStatus(401);
      await second(code).expectProblem(401, 'auth.invalid_code');
      await second(right).expectStatus(200).expectJson('email', credentials.email);
      await visitor.get('/api/orders').expectStatus(200);
    }
    await readMail(shop, ({ subject }) => subject === 'An authenticator app was set up');
    await clock.advance('11m');
    await visitor.delete('/api/me/totp').expectProblem(401, 'auth.recent_sign_in_required');
  });

  describeWithProgram('chromium', 'in a browser', () => {
    let browser;
    beforeAll(async () => (browser = await launchChromium()), SLOW);
    afterAll(() => browser?.close());

    /** A signed-in customer on the account page, who is also signed in on another device. */
    async function openAccount(name, locale, url = shop.url.replace('127.0.0.1', 'localhost')) {
      const { visitor: elsewhere, credentials } = await register(`${name}@example.com`, {
        'user-agent': FIREFOX,
      });
      const { page, faults } = await openTab(browser, url, locale);
      const t = (key, values) => shop.resolve(Translator).get(key, values, { locale });
      const button = (key) => page.getByRole('button', { name: t(key), exact: true }).first();
      const press = (key) => Promise.all([page.waitForEvent('load'), button(key).click()]);
      const fill = (field, value) => page.locator(`[name=${field}]`).fill(value);
      async function givePassword() {
        await fill('email', credentials.email);
        await fill('password', PASSWORD);
        await press('store.login');
      }
      async function see(picture, heading) {
        expect(await page.locator('h1').innerText()).toBe(t(heading));
        expect(await page.locator('body').innerText()).not.toMatch(
          /store\.[a-z]|\{\w+\}|undefined/,
        );
        await photograph(page, `${locale}-${picture}`);
        await page.setViewportSize({ width: 360, height: 740 });
        expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(360);
        await photograph(page, `${locale}-${picture}-phone`);
        await page.setViewportSize({ width: 1200, height: 860 });
      }
      const signOut = async () => (await press('store.logout'), page.goto('/account'));
      await page.goto('/account');
      await givePassword();
      return {
        page,
        faults,
        elsewhere,
        credentials,
        t,
        button,
        press,
        fill,
        givePassword,
        see,
        signOut,
      };
    }

    async function plugIn(page, options) {
      const devtools = await page.context().newCDPSession(page);
      await devtools.send('WebAuthn.enable');
      await devtools.send('WebAuthn.addVirtualAuthenticator', {
        options: { protocol: 'ctap2', ...options },
      });
    }

    it(
      'sets up an app, signs in with it and ends a session, in Arabic',
      async () => {
        const { page, faults, elsewhere, credentials, t, press, fill, givePassword, see, signOut } =
          await openAccount('app', 'ar');
        await see('account', 'store.account');
        await fill('password', 'wrong');
        await press('store.totp.begin');
        expect(await page.locator('.notice.bad, .qr').count()).toBe(1);
        expect(await page.locator('[name=password]').inputValue()).toBe('');
        await fill('password', PASSWORD);
        await press('store.totp.begin');
        await see('account-qr', 'store.account');

        const uri = await page.locator('a[href^="otpauth:"]').getAttribute('href');
        const secret = (await page.locator('.key').innerText()).replaceAll(' ', '');
        expect(new URL(uri).searchParams.get('secret')).toBe(secret);
        const { data } = encode(uri, { ecc: 'M', border: 4 });
        const drawn = await page
          .locator('.qr path')
          .evaluate(
            (path, rows) =>
              rows.map((row, y) =>
                row.map((_, x) => path.isPointInFill({ x: x + 0.5, y: y + 0.5 })),
              ),
            data,
          );
        expect(drawn).toEqual(data);
        expect((await elsewhere.get('/account').expectStatus(200)).text).not.toContain('otpauth');

        await fill('code', 'wrong');
        await press('store.totp.confirm');
        expect(await page.locator('[name=code][aria-invalid=true]').inputValue()).toBe('');
        await fill('code', await nextCode(secret));
        await press('store.totp.confirm');
        await see('recovery-codes', 'store.recovery.save');
        const recoveryCodes = await page.locator('.codes li').allInnerTexts();

        for (const code of [await nextCode(secret), recoveryCodes[0]]) {
          await signOut();
          await givePassword();
          await see('second-factor', 'store.second');
          expect((await page.request.get('/api/me')).status()).toBe(401);
          await fill('code', code);
          await press('store.second.submit');
        }
        await see('account-on', 'store.account');
        expect(await page.locator('#recovery .badge').innerText()).toBe(
          t('store.recovery.left', { count: 9 }),
        );
        await elsewhere.get('/api/me').expectStatus(401);
        await elsewhere.post('/api/auth/login', credentials);
        await elsewhere
          .post('/api/auth/second-factor', { code: await nextCode(secret) })
          .expectStatus(200);
        await page.reload();
        expect(await page.locator('#sessions').innerText()).toContain('Firefox · Windows');
        await press('store.sessions.end');
        await elsewhere.get('/api/me').expectStatus(401);

        await clock.advance('11m');
        await press('store.totp.disable');
        expect(await page.locator('.notice').innerText()).toBe(t('store.login.again'));
        await givePassword();
        await clock.advance('6m');
        await fill('code', await nextCode(secret));
        await press('store.second.submit');
        expect(await page.locator('.notice').first().innerText()).toBe(t('store.second.expired'));
        await givePassword();
        await fill('code', await nextCode(secret));
        await press('store.second.submit');
        await press('store.totp.disable');
        expect(await page.locator('#totp .badge').innerText()).toBe(t('store.totp.off'));
        expect(faults).toEqual([]);
      },
      SLOW,
    );

    it(
      'adds a passkey, which signs in alone and after the password until it is removed',
      async () => {
        const { page, faults, t, button, press, fill, givePassword, see, signOut } =
          await openAccount('passkey', 'de');
        await plugIn(page, {
          transport: 'internal',
          hasResidentKey: true,
          hasUserVerification: true,
          isUserVerified: true,
        });
        await clock.advance('11m');
        await press('store.passkeys.add');
        await see('login', 'store.login');
        await givePassword();
        await fill('name', '<b>Laptop</b>');
        await press('store.passkeys.add');
        expect(await page.locator('.codes li').count()).toBe(10);

        await signOut();
        await press('store.passkeys.use');
        await see('account-passkey', 'store.account');
        expect(await page.locator('#passkeys li p').innerText()).toBe('<b>Laptop</b>');
        await button('store.passkeys.add').click();
        await page.getByText(t('store.passkeys.known')).waitFor();

        await signOut();
        await givePassword();
        await see('second-factor-passkey', 'store.second');
        await press('store.passkeys.use');
        await press('store.passkeys.remove');
        await signOut();
        await press('store.passkeys.use');
        expect(await page.locator('.notice.bad').innerText()).toContain(
          'Passkey wurde nicht akzeptiert',
        );
        await givePassword();
        expect([new URL(page.url()).pathname, faults]).toEqual(['/account', []]);
      },
      SLOW,
    );

    it(
      'takes a security key without a PIN as the second factor',
      async () => {
        const { page, faults, press, givePassword, signOut } = await openAccount('key', 'en');
        await plugIn(page, { protocol: 'u2f', transport: 'usb' });
        await press('store.passkeys.add');
        await signOut();
        await givePassword();
        await press('store.passkeys.use');
        expect([await page.locator('#passkeys li p').innerText(), faults]).toEqual([
          'Chrome · Linux',
          [],
        ]);
      },
      SLOW,
    );

    it(
      'says that passkeys need a name, not an IP address',
      async () => {
        const { page, t, button } = await openAccount('address', 'en', shop.url);
        await button('store.passkeys.add').click();
        expect(await page.locator('.passkey .error:not(:empty)').innerText()).toBe(
          t('store.passkeys.needs-domain'),
        );
      },
      SLOW,
    );
  });
});
