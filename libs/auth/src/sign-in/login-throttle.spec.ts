import { Authenticator, Password } from 'nestjs-rookery/auth';
import { FakeClock } from 'nestjs-rookery/testing';
import { platforms } from '../../../../test/support/platforms.js';
import { login, startSite } from '../../test/site.js';

const wrong = { password: 'wrong' };
const from = (site, address) => site.visitor({ 'x-forwarded-for': address });

describe.each(platforms)('the login throttle on $name', ({ adapter }) => {
  it('locks an account in all its spellings until the window ends', async () => {
    const clock = new FakeClock();
    const site = await startSite({ adapter, clock });
    for (const name of ['ada', 'ADA', 'ada+1', 'ada+2', 'Ada']) {
      await login(site, name, wrong).expectStatus(401);
    }
    await clock.advance('5m');
    await login(site, 'ada')
      .expectProblem(429, 'auth.too_many_attempts')
      .expectHeader('retry-after', '600');
    await login(site, 'bob').expectStatus(200);
    await clock.advance('10m');
    await login(site, 'ada').expectStatus(200);
  });

  it("forgets an account's failures at a login and at a password reset", async () => {
    const site = await startSite({ adapter, auth: { throttle: { perAccount: 2 } } });
    for (const [body, status] of [
      [wrong, 401],
      [{}, 200],
      [wrong, 401],
      [wrong, 401],
      [{}, 429],
    ]) {
      await login(site, 'ada', body).expectStatus(status);
    }
    await site.resolve(Authenticator).changePassword({ id: 'ada' }, 'a new one');
    await login(site, 'ada', { password: 'a new one' }).expectStatus(200);
  });

  it('locks an address, whose count a correct login neither raises nor resets', async () => {
    const site = await startSite({ adapter, auth: { throttle: { perAddress: 2 } } });
    for (const [name, status] of [
      ['x', 401],
      ['bob', 200],
      ['bob', 200],
      ['y', 401],
      ['bob', 429],
    ]) {
      await login(site, name).expectStatus(status);
    }
  });

  it('cannot be outrun by parallel guesses from many addresses', async () => {
    const site = await startSite({ adapter, auth: { trustProxy: 1 } });
    const password = site.resolve(Password);
    const verify = password.verify.bind(password);
    let checked = 0;
    password.verify = (...args) => (checked++, verify(...args));
    const guesses = Array.from({ length: 30 }, (_, n) =>
      login(from(site, `192.0.2.${n}`), 'ada', wrong),
    );
    const refused = (await Promise.all(guesses)).filter(({ status }) => status === 429);
    expect([checked, refused.length]).toEqual([5, 25]);
  });

  it('lets a burst of correct logins through', async () => {
    const site = await startSite({ adapter, auth: { password: {} } });
    await Promise.all(Array.from({ length: 12 }, () => site.signedIn('ada')));
    expect(await site.stores.sessions.list('ada', Date.now())).toHaveLength(12);
  });

  it.each([
    ['ignores forwarded-for by default', undefined, '192.0.2.1', '192.0.2.2', 429],
    ['believes one proxy', 1, '192.0.2.1', '192.0.2.2', 200],
    ["ignores the client's own claim", 1, '192.0.2.1, 192.0.2.9', '192.0.2.2, 192.0.2.9:443', 429],
    [
      'believes listed proxies',
      ['127.0.0.1', '10.0.0.0/8'],
      '192.0.2.1, 10.0.0.1',
      '192.0.2.2, 10.0.0.1',
      200,
    ],
    ['ignores a peer that is not listed', ['10.0.0.0/8'], '192.0.2.1', '192.0.2.2', 429],
    ['ignores what is no address', 1, 'first', 'second', 429],
    ['counts an IPv6 /64 as one', 1, '2001:db8::1', '[2001:DB8:0:0:9::2]:443', 429],
    ['keeps IPv6 networks apart', 1, '2001:db8::1', '2001:db8:0:1::1', 200],
    ['unwraps IPv4 in IPv6', 1, '::ffff:192.0.2.1', '192.0.2.1', 429],
  ])('%s', async (_name, trustProxy, first, second, status) => {
    const site = await startSite({ adapter, auth: { trustProxy, throttle: { perAddress: 1 } } });
    await login(from(site, first), 'eve').expectStatus(401);
    await login(from(site, second), 'ada').expectStatus(status);
  });
});
