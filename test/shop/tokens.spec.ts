import { randomUUID } from 'node:crypto';
import { FakeClock, totpCode } from 'nestjs-rookery/testing';
import { bootShop } from '../support/shop.js';
import { ADMIN, customer, order, PASSWORD, readMail } from '../support/shopping.js';

describe("the shop's tokens", () => {
  const clock = new FakeClock();
  let shop;
  beforeAll(async () => (shop = await bootShop({ clock })));
  afterAll(() => shop?.close());

  const ask = ({ email, password = PASSWORD }, code) =>
    shop.post('/api/auth/token', { email, password, code });
  const pairOf = (who, code) => ask(who, code).expectStatus(200).json();
  const refresh = ({ refreshToken }) => shop.post('/api/auth/refresh', { refreshToken });
  const bearer = ({ accessToken }) => shop.visitor({ authorization: `Bearer ${accessToken}` });

  it('open the API as the cookie does, and rotate', async () => {
    const ada = await customer(shop);
    await ask({ ...ada, password: 'wrong' }).expectProblem(401, 'auth.invalid_credentials');
    const first = await pairOf(ada);
    expect(Object.keys(first)).toEqual(['accessToken', 'refreshToken']);
    const second = await refresh(first).expectStatus(200).json();

    await bearer(second).get('/api/me').expectJson('email', ada.email);
    const product = { name: randomUUID(), price: 100, stock: 1 };
    await bearer(second).post('/api/products', product).expectStatus(403);
    const id = await bearer(await pairOf(ADMIN))
      .post('/api/products', product)
      .json('id');
    const placed = await order(bearer(second), id).expectStatus(201).json('id');
    await bearer(second).get('/api/orders').expectJson('items.0.id', placed);

    const third = await refresh(second).json();
    for (const pair of [first, third, {}, { refreshToken: 7 }])
      await refresh(pair).expectProblem(401, 'auth.invalid_refresh_token');
    await bearer(third).get('/api/me').expectStatus(401);
  });

  it('end at a logout, on the account page and at a password reset', async () => {
    const ada = await customer(shop);
    const ends = [
      (pair) => bearer(pair).post('/api/auth/logout').expectStatus(204),
      ({ refreshToken }) => shop.post('/api/auth/logout', { refreshToken }).expectStatus(204),
      ({ refreshToken }) => ada.post(`/account/sessions/${refreshToken.slice(5, 27)}/end`),
      () => ada.post('/account/sessions/end'),
      async () => {
        await shop.post('/api/auth/forgot-password', { email: ada.email });
        const mail = await readMail(shop, ({ to }) => to === ada.email);
        const token = /token=(\S+)/.exec(mail.text)[1];
        await shop
          .post('/api/auth/reset-password', { token, password: PASSWORD })
          .expectStatus(204);
      },
    ];
    for (const end of ends) {
      const pair = await pairOf(ada);
      expect((await ada.get('/account')).text).toContain(pair.refreshToken.slice(5, 27));
      await end(pair);
      await refresh(pair).expectStatus(401);
      await bearer(pair).get('/api/orders').expectStatus(401);
    }
  });

  it('need the code once an authenticator app is on, and take each code once', async () => {
    const ada = await customer(shop);
    const client = bearer(await pairOf(ada));
    const uri = await client.post('/api/me/totp', { password: PASSWORD }).json('uri');
    const code = () => totpCode(uri, clock.now());
    await client.post('/api/me/totp/confirm', { code: await code() }).expectStatus(200);
    await clock.advance('30s');

    await ask(ada).expectProblem(401, 'auth.second_factor_required');
    await bearer(await pairOf(ada, await code()))
      .get('/api/me')
      .expectStatus(200);
    await ask(ada, await code()).expectProblem(401, 'auth.invalid_code');
  });

  it('are all that there is without OIDC_ISSUER', async () => {
    await shop.get('/login/oidc').expectStatus(404);
    expect((await shop.get('/login')).text).not.toContain('/login/oidc');
  });
});
