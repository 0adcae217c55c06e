import { randomUUID } from 'node:crypto';
import { LinkedIdentities } from 'nestjs-rookery/auth';
import { FakeClock, totpCode } from 'nestjs-rookery/testing';
import { SoftwareKey } from '../../libs/auth/test/authenticator.js';
import { bootShop } from '../support/shop.js';
import { ADMIN, customer, order, PASSWORD, readMail } from '../support/shopping.js';

const ORIGIN = { client: { origin: 'http://localhost' } };

async function addPasskey(visitor) {
  const key = new SoftwareKey();
  const answer = key.create(await visitor.post('/passkey-options/register').json(), ORIGIN);
  await visitor.post('/account/passkeys', { answer: JSON.stringify(answer) });
  return key;
}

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
  async function mailedToken({ email }, about) {
    const mail = await readMail(shop, ({ to, subject }) => to === email && about.test(subject));
    return /token=(\S+)/.exec(mail.text)[1];
  }
  async function resetPassword(who) {
    await shop.post('/api/auth/forgot-password', { email: who.email });
    const reset = { token: await mailedToken(who, /password/), password: PASSWORD };
    await shop.post('/api/auth/reset-password', reset).expectStatus(204);
  }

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
      () => resetPassword(ada),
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

  it('and sessions add an app beside a passkey only soon after a sign-in', async () => {
    const [ada, bob] = [await customer(shop), await customer(shop)];
    const begin = (who, path = '/api/me/totp') => who.post(path, { password: PASSWORD });
    await addPasskey(ada);
    await begin(ada).expectStatus(200);
    await clock.advance('11m');
    await begin(ada).expectProblem(401, 'auth.recent_sign_in_required');
    await begin(ada, '/account/totp').expectHeader('location', '/login');
    await begin(bob).expectStatus(200);
    await begin(bob, '/account/totp').expectHeader('location', '/account');
  });

  it('leave no way in for whoever registered the address first, once its owner resets', async () => {
    const first = await customer(shop);
    await first.post('/api/auth/request-confirmation').expectStatus(202);
    const token = await mailedToken(first, /confirm/i);
    await shop.post('/api/auth/confirm-address', { token }).expectStatus(204);
    const key = await addPasskey(first);
    const [identities, user] = [shop.resolve(LinkedIdentities), await first.get('/api/me').json()];
    const emails = { other: 'other@example.com', none: undefined, own: first.email.toUpperCase() };
    for (const [subject, email] of Object.entries(emails))
      await identities.link(user, { issuer: 'https://login.example.com', subject, email });
    async function signInWithPasskey() {
      const answer = key.get(await first.post('/passkey-options/login').json(), ORIGIN);
      await first.post('/login/passkey', { answer: JSON.stringify(answer) });
      return (await first.get('/api/me')).status;
    }
    expect(await signInWithPasskey()).toBe(200);

    await resetPassword(first);
    expect(await signInWithPasskey()).toBe(401);
    expect(await identities.list(user.id)).toMatchObject([{ subject: 'own' }]);
    await ask(first).expectProblem(401, 'auth.second_factor_required');
  });

  it('are all that there is without OIDC_ISSUER', async () => {
    await shop.get('/login/oidc').expectStatus(404);
    expect((await shop.get('/login')).text).not.toContain('/login/oidc');
  });
});
