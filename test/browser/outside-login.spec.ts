import { request as forward } from 'node:http';
import { totpCode } from 'nestjs-rookery/testing';
import { CLIENT, serve, startIdentityProvider } from '../support/identity-provider.js';
import { describeWithProgram } from '../support/servers.js';
import { bootShop } from '../support/shop.js';
import { customer, PASSWORD, readMail } from '../support/shopping.js';
import { launchChromium, openTab, photograph } from './browser.js';

const SLOW = 180_000;

describeWithProgram('chromium', "the shop's outside login in a browser", () => {
  const people = {
    grace: { email: 'Grace@example.com', email_verified: true, name: '<b>Grace</b>' },
    unsure: { email: 'unsure@example.com' },
  };
  let front, origin, provider, shop, browser;

  beforeAll(async () => {
    // The shop must know its address before it has a port. As `localhost`, it is another site than
    // the provider at 127.0.0.1, so the browser applies SameSite.
    front = await serve((request, response) => {
      const { method, headers, url } = request;
      const pass = (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers));
      request.pipe(
        forward(shop.url + url, { method, headers }, pass).on('error', () => response.destroy()),
      );
    });
    origin = front.url.replace('127.0.0.1', 'localhost');
    provider = await startIdentityProvider([`${origin}/login/oidc/callback`], people);
    const env = {
      APP_URL: origin,
      OIDC_ISSUER: provider.url,
      OIDC_CLIENT_ID: CLIENT.clientId,
      OIDC_CLIENT_SECRET: CLIENT.clientSecret,
    };
    shop = await bootShop({ env });
    browser = await launchChromium();
  }, SLOW);
  afterAll(async () => {
    await browser?.close();
    await Promise.all([shop?.close(), provider?.close(), front?.close()]);
  });

  async function newTab() {
    const { page, faults } = await openTab(browser, origin, 'en', [provider.url]);
    const go = (role, name) =>
      Promise.all([page.waitForEvent('load'), page.getByRole(role, { name, exact: true }).click()]);
    const atProvider = async (login, button = 'Allow') => {
      await page.getByLabel('Login').fill(login);
      await go('button', button);
    };
    const outside = async (login, button) => {
      await go('link', 'Sign in with single sign-on');
      await atProvider(login, button);
    };
    const path = () => new URL(page.url()).pathname;
    return {
      page,
      faults,
      go,
      atProvider,
      outside,
      path,
      notice: () => page.locator('.notice').innerText(),
    };
  }

  it(
    'registers a new customer, who cannot remove their only way in',
    async () => {
      const { page, faults, go, outside, path, notice } = await newTab();
      await page.goto('/orders');
      await photograph(page, 'outside-login');
      await outside('grace', 'Deny');
      expect([path(), await notice()]).toEqual(['/login', 'The sign-in was cancelled.']);
      await outside('grace');
      expect(path()).toBe('/orders');

      await page.goto('/account');
      await photograph(page, 'outside-account');
      expect(await page.locator('main').innerText()).toContain('<b>Grace</b> · grace@example.com');
      expect(await page.locator('#totp').innerText()).toContain('your account needs a password');
      await go('button', 'Unlink');
      expect(await notice()).toContain('your only way to sign in');
      await shop
        .post('/api/auth/login', { email: 'grace@example.com', password: PASSWORD })
        .expectStatus(401);

      const other = await newTab();
      await other.page.goto('/login');
      await other.outside('unsure');
      expect(await other.notice()).toBe('You cannot sign in here with this account.');
      expect(faults).toEqual([]);
    },
    SLOW,
  );

  it(
    'enters an existing account only once its owner has linked it, and with their second factor',
    async () => {
      const ada = await customer(shop);
      people.ada = { email: ada.email, email_verified: true };
      const { page, faults, go, outside, path, notice } = await newTab();
      const again = async () => {
        await go('link', 'Sign in');
        await go('link', 'Sign in with single sign-on');
      };
      await page.goto('/login');
      await outside('ada');
      expect(await notice()).toContain('An account with this address already exists.');

      await page.locator('[name=email]').fill(ada.email);
      await page.locator('[name=password]').fill(PASSWORD);
      await go('button', 'Sign in');
      await page.goto('/account');
      await go('button', 'Link an account');
      await go('link', 'Continue');
      expect([path(), await notice()]).toEqual(['/account', 'The account is linked.']);

      const uri = await ada.post('/api/me/totp', { password: PASSWORD }).json('uri');
      const confirmed = await ada
        .post('/api/me/totp/confirm', { code: await totpCode(uri) })
        .json();
      await go('button', 'Sign out');
      await again();
      expect(path()).toBe('/second-factor');
      expect(await page.evaluate("fetch('/api/me').then((it) => it.status)")).toBe(401);
      await page.locator('[name=code]').fill(confirmed.recoveryCodes[0]);
      await go('button', 'Continue');
      await go('button', 'Sign out');

      // The provider has verified this very address, so the link outlasts a reset.
      await shop.post('/api/auth/forgot-password', { email: ada.email });
      const mail = await readMail(
        shop,
        ({ to, subject }) => to === ada.email && /password/.test(subject),
      );
      const token = /token=(\S+)/.exec(mail.text)[1];
      await shop.post('/api/auth/reset-password', { token, password: PASSWORD }).expectStatus(204);
      await again();
      expect(path()).toBe('/second-factor');
      expect(faults).toEqual([]);
    },
    SLOW,
  );
});
