import { readFileSync } from 'node:fs';
import { Mailer } from 'nestjs-rookery/mailer';
import { Translator } from 'nestjs-rookery/translate';
import { describeWithProgram } from '../support/servers.js';
import { bootShop } from '../support/shop.js';
import { ADMIN, PASSWORD, PNG, readMail } from '../support/shopping.js';
import { launchChromium, openTab, photograph } from './browser.js';

const SLOW = 180_000;

describeWithProgram('chromium', 'the shop in a browser', () => {
  let shop, browser;
  beforeAll(async () => {
    shop = await bootShop();
    browser = await launchChromium();
  }, SLOW);
  afterAll(async () => {
    await browser?.close();
    await shop?.close();
  });

  it.each([
    ['en', 'ltr', 'de', /^[ -~]+$/],
    ['ar', 'rtl', 'en', /\p{Script=Arabic}/u],
  ])(
    'takes a customer through every page in %s',
    async (locale, direction, browserLocale, script) => {
      const { page, faults } = await openTab(browser, shop.url, browserLocale);
      const t = (key, values) => shop.resolve(Translator).get(key, values, { locale });
      const email = `${locale}@example.com`;
      const field = (key) => page.getByLabel(t(key), { exact: true });
      const go = (target) => Promise.all([page.waitForEvent('load'), target.click()]);
      const press = (key) => go(page.getByRole('button', { name: t(key), exact: true }));
      const follow = (key) => go(page.getByRole('link', { name: t(key), exact: true }).first());
      const errorOf = (name) =>
        page.locator(`.field:has([name=${name}][aria-invalid=true]) .error`).first().innerText();
      const notice = () => page.locator('.notice').innerText();
      const mailedLink = async (purpose) => {
        const isIt = ({ to, subject }) => to === email && subject === t(`mail.${purpose}.subject`);
        return /\/[\w-]+\?token=\S+/.exec((await readMail(shop, isIt)).text)[0];
      };
      const see = async (name, heading) => {
        expect(await page.locator('h1').innerText()).toBe(t(heading));
        expect(await page.locator('html').getAttribute('lang')).toBe(locale);
        expect(await page.locator('body').innerText()).not.toMatch(/store\.[a-z]|\{\w+\}/);
        await photograph(page, `${locale}-${name}`);
        await page.setViewportSize({ width: 360, height: 740 });
        expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(360);
        await page.setViewportSize({ width: 1200, height: 860 });
      };

      await page.goto(`/?lang=${browserLocale}`);
      await press('store.language.name');
      await see('catalog', 'store.catalog.heading');
      const { x } = await page.locator('.brand').boundingBox();
      expect(x > 600 ? 'rtl' : 'ltr').toBe(direction);

      await follow('store.catalog.order');
      await see('login', 'store.login');
      await follow('store.register');
      await field('fields.name').fill('Ada "<b>');
      await field('fields.email').fill('ada');
      await field('fields.password').fill('short');
      await press('store.register');
      await see('register', 'store.register');
      expect([await errorOf('email'), await errorOf('password')]).toEqual([
        expect.stringMatching(script),
        expect.stringMatching(/8|٨/),
      ]);
      const typed = ['name', 'email', 'password'].map((name) =>
        field(`fields.${name}`).inputValue(),
      );
      expect(await Promise.all(typed)).toEqual(['Ada "<b>', 'ada', '']);
      await field('fields.email').fill(email);
      await field('fields.password').fill(PASSWORD);
      await press('store.register');
      expect(await notice()).toBe(t('store.register.done', { name: 'Ada "<b>' }));

      await field('fields.quantity').fill('2');
      await field('store.checkout.payment').selectOption('tok_declined');
      await press('store.checkout.submit');
      await see('checkout', 'store.checkout');
      expect(await errorOf('card')).toBe(t('ordering.payment_declined'));
      expect(await field('fields.quantity').inputValue()).toBe('2');
      await field('store.checkout.payment').selectOption('tok_ok');
      await press('store.checkout.submit');
      expect(await page.locator('.badge').innerText()).toBe(t('store.status.paid'));
      expect(await page.locator('tfoot').innerText()).toContain(t('store.price', { amount: 49.8 }));

      const upload = async (name, buffer) => {
        await field('store.files.label').setInputFiles({ name, mimeType: 'image/png', buffer });
        await press('store.files.submit');
      };
      await upload('notes.png', Buffer.from('no picture'));
      expect(await errorOf('file')).toContain('notes.png');
      await upload('door.png', PNG);
      await see('order', 'store.order');
      const [download] = await Promise.all([
        page.waitForEvent('download'),
        page.getByText('door.png').click(),
      ]);
      expect(readFileSync(await download.path()).equals(PNG)).toBe(true);

      await follow('store.orders');
      await press('store.confirm.request');
      await see('orders', 'store.orders');
      expect(await page.locator('.badge').allInnerTexts()).toContain(t('store.status.paid'));
      await page.goto(await mailedLink('confirm-address'));
      await see('confirm', 'store.confirm');
      await press('store.confirm.submit');
      await follow('store.orders');
      expect(await page.getByText(t('store.confirm.pending')).count()).toBe(0);

      await press('store.logout');
      await follow('store.login');
      await follow('store.forgot');
      await see('forgot', 'store.forgot');
      await field('fields.email').fill(email);
      await press('store.forgot.submit');
      const link = await mailedLink('password-reset');
      await page.goto(link);
      await press('store.reset.submit');
      await see('reset', 'store.reset');
      await field('fields.password').fill('another password');
      await press('store.reset.submit');
      await field('fields.email').fill(email);
      await field('fields.password').fill(PASSWORD);
      await press('store.login');
      await see('refused', 'store.login');
      expect(await notice()).toMatch(script);
      await field('fields.password').fill('another password');
      await press('store.login');
      await follow('store.orders');

      await page.goto(link);
      await see('spent', 'store.link.spent');
      expect((await page.goto('/nowhere')).status()).toBe(404);
      await see('missing', 'store.error.missing');
      expect([...faults, ...shop.logs]).toEqual([]);
    },
    SLOW,
  );

  it(
    'calls a protected route from Swagger UI',
    async () => {
      const { page, faults } = await openTab(browser, shop.url, 'en');
      const callMe = async () => {
        await page.goto('/api/docs');
        const route = page.locator('.opblock', { has: page.locator('[data-path="/api/me"]') });
        await route.locator('.opblock-summary-control').click();
        await route.getByRole('button', { name: 'Try it out' }).click();
        await route.getByRole('button', { name: 'Execute' }).click();
        return route.locator('.live-responses-table tbody').innerText();
      };
      expect(await callMe()).toMatch(/401[^]*auth\.unauthenticated/);

      await page.goto('/login');
      await page.getByLabel('Email address').fill(ADMIN.email);
      await page.getByLabel('Password').fill(ADMIN.password);
      await page.getByRole('button', { name: 'Sign in' }).click();
      await page.getByRole('button', { name: 'Sign out' }).waitFor();
      expect(await callMe()).toMatch(/200[^]*Hello, Admin!/);
      expect(faults).toEqual([]);
    },
    SLOW,
  );

  it(
    "shows a mail's HTML and images in the mailbox, but does not run its script",
    async () => {
      const { id } = await shop.resolve(Mailer).send({
        to: 'ada@example.com',
        subject: 'Spring at the rookery',
        html: '<h1>Spring</h1><img src="cid:dot"><script>document.body.textContent = "ran"</script>',
        attachments: [{ content: PNG, cid: 'dot', contentType: 'image/png' }],
      });
      const { page } = await openTab(browser, shop.url, 'en');
      await page.goto(`/dev/mail?id=${id}`);
      const frame = page.frameLocator('iframe');
      expect(await frame.locator('body').innerText()).toMatch(/^Spring/);
      expect(await frame.locator('img').boundingBox()).toMatchObject({ width: 1, height: 1 });
      await photograph(page, 'mailbox');
    },
    SLOW,
  );
});
