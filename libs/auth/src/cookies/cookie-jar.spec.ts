import { Controller, Get, Res } from '@nestjs/common';
import { CookieJar } from 'nestjs-rookery/auth';
import { FakeClock } from 'nestjs-rookery/testing';
import { platforms } from '../../../../test/support/platforms.js';
import { login, startSite } from '../../test/site.js';

const [OLD, NEW] = ['o'.repeat(32), 'n'.repeat(32)];
const production = { env: { APP_ENV: 'production', APP_SECRET: OLD } };

@Controller()
class RawController {
  constructor(private readonly jar: CookieJar) {}

  @Get('raw')
  raw(@Res() reply) {
    this.jar.set('ours', '1');
    reply.hijack?.();
    (reply.raw ?? reply).writeHead(200, 'OK', ['Set-Cookie', 'theirs=2', 'X-Kept', 'yes']).end();
  }
}

describe.each(platforms)('CookieJar on $name', ({ adapter }) => {
  it('sets HttpOnly, SameSite=Lax and Secure in production', async () => {
    const site = await startSite({ adapter, ...production });
    await site
      .request(site, ({ jar }) => jar.set('theme', 'dark', { maxAge: '1h' }))
      .expectHeader(
        'set-cookie',
        'theme=dark; Max-Age=3600; Path=/; HttpOnly; Secure; SameSite=Lax',
      );
    await login(site, 'ada').expectHeader(
      'set-cookie',
      /^__Host-session=[\w-]{43}; Path=\/; HttpOnly; Secure; SameSite=Lax$/,
    );
    await site.get('/me').expectStatus(200);
  });

  it('shares cookies with subdomains, except those whose name forbids it', async () => {
    const site = await startSite({
      adapter,
      ...production,
      auth: { cookies: { domain: 'example.com' } },
    });
    await login(site, 'ada').expectHeader('set-cookie', /^session=.*Domain=example\.com/);
    await site
      .request(site, ({ jar }) => jar.set('__Host-a', '1'))
      .expectHeader('set-cookie', /^__Host-a=1; Path/);
  });

  it('keeps any text as text, reads its own changes, and deletes', async () => {
    const site = await startSite({ adapter });
    const text = 'a; Domain=example.org\r\nX: "é" 100%';
    const set = ({ jar }) => (jar.set('note', 'first'), jar.set('note', text), jar.get('note'));
    await site
      .request(site, set)
      .expectJson('result', text)
      .expectHeader('set-cookie', /^note=[^;,]+; Path=\/; HttpOnly; SameSite=Lax$/);
    const remove = ({ jar }) => [
      jar.get('note'),
      jar.delete('note') ?? jar.has('note'),
      jar.has('toString'),
    ];
    expect(await site.inRequest(site, remove)).toEqual([text, false, false]);
    expect(site.cookies.size).toBe(0);
  });

  it("sends its cookies beside the app's own, whichever is set first", async () => {
    const site = await startSite({ adapter, controllers: [RawController] });
    const names = (response) =>
      response.headers
        .getSetCookie()
        .map((line) => line.split('=')[0])
        .sort();
    const both = await site.request(site, async ({ reply, jar, auth }) => {
      jar.set('before', '1');
      reply.header('set-cookie', ['theirs=1', 'more=2']);
      await auth.login({ id: 'ada' });
    });
    expect(names(both)).toEqual(['before', 'more', 'session', 'theirs']);
    const last = await site.request(site, ({ reply, jar }) => {
      jar.set('before', '1');
      reply.header('set-cookie', 'theirs=1');
    });
    expect(names(last)).toEqual(['before', 'theirs']);
    expect(names(await site.get('/raw').expectHeader('x-kept', 'yes'))).toEqual(['ours', 'theirs']);
  });

  it('accepts a signed value only unchanged, under its name and within its age', async () => {
    const clock = new FakeClock();
    const site = await startSite({ adapter, clock });
    await site.inRequest(site, ({ jar }) => jar.setSigned('plan', 'free.é', { maxAge: '1h' }));
    const signed = site.cookies.get('plan');
    const read = (name, value) =>
      site.inRequest(site.visitor({ cookie: `${name}=${value}` }), ({ jar }) =>
        jar.getSigned(name),
      );
    expect(await read('plan', signed)).toBe('free.é');
    expect(await read('plan', signed.replace('free', 'gold'))).toBeUndefined();
    expect(await read('plan', signed.replace(/\.\d{13}\./, '..'))).toBeUndefined();
    expect(await read('plan', 'free')).toBeUndefined();
    expect(await read('role', signed)).toBeUndefined();
    await clock.advance('1h');
    expect(await read('plan', signed)).toBeUndefined();
  });

  it('reads what a previous secret signed, and signs with the new one', async () => {
    const [before, during, after] = await Promise.all(
      [{ secret: OLD }, { secret: NEW, previousSecrets: [OLD] }, { secret: NEW }].map((auth) =>
        startSite({ adapter, auth }),
      ),
    );
    const carry = async (from, to) => {
      await from.inRequest(from, ({ jar }) => jar.setSigned('plan', 'free'));
      return to.inRequest(to.copyOf(from), ({ jar }) => jar.getSigned('plan'));
    };
    expect([
      await carry(before, during),
      await carry(during, after),
      await carry(before, after),
    ]).toEqual(['free', 'free', undefined]);
  });

  it.each([
    [undefined, { 'x-forwarded-proto': 'https' }, 1],
    [1, {}, 1],
    [1, { 'x-forwarded-proto': 'https' }, 0],
  ])(
    'with trustProxy %p and %p, warns %i times of plain HTTP',
    async (trustProxy, headers, count) => {
      const site = await startSite({
        adapter,
        ...production,
        auth: { trustProxy, store: 'memory' },
      });
      await site.signedIn('ada', {}, headers);
      await site.signedIn('bob', {}, headers);
      expect(site.logs).toEqual(Array(count).fill(expect.stringContaining("'trustProxy'")));
    },
  );

  it.each([
    [['a b', '1'], 'name is invalid'],
    [['a', 'x'.repeat(4096)], 'browsers keep 4096'],
    [['a', 1], 'must be text'],
    [['a', '1', { path: '/; Secure' }], 'path is invalid'],
    [['a', '1', { sameSite: 'none' }], 'needs secure: true'],
    [['__Host-a', '1', { secure: true, path: '/x' }], 'allows no domain'],
  ])('refuses a cookie that a browser would drop (%#)', async (args, reason) => {
    const site = await startSite({ adapter });
    await site
      .request(site, ({ jar }) => jar.set(...args))
      .expectProblem(500, 'auth.invalid_usage');
    expect(site.logs[0]).toContain(reason);
  });
});

it('has no cookies outside a request', async () => {
  const jar = (await startSite()).resolve(CookieJar);
  expect(jar.getSigned('a')).toBeUndefined();
  expect(() => jar.set('a', '1')).toThrow('no request is running');
});
