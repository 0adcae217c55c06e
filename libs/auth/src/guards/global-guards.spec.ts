import { once } from 'node:events';
import { request } from 'node:http';
import { All, Controller, Get, Module, VersioningType } from '@nestjs/common';
import { RouterModule } from '@nestjs/core';
import { Protect, SessionGuard } from 'nestjs-rookery/auth';
import { platforms } from '../../../../test/support/platforms.js';
import { login, startSite } from '../../test/site.js';

@Controller()
class Pages {
  @Get(['health', 'health/live'])
  health() {
    return 'open';
  }

  @Get('health/details')
  @Protect(SessionGuard)
  details() {}

  @Get(['health/alias', 'alias'])
  alias() {}

  @Get(['healthz', 'admin', ':tenant/secrets'])
  secret() {}

  @All('{*rest}')
  rest() {}
}

const BROWSER = { accept: 'text/html,application/xhtml+xml' };
const returnAddress = ({ auth }) => auth.takeReturnAddress('/home');

/** The status for a path exactly as it is spelled, which `fetch` would tidy first. */
async function rawStatus(site, path) {
  const { port } = new URL(site.url);
  const [response] = await once(
    request({ host: '127.0.0.1', port, path, agent: false }).end(),
    'response',
  );
  return response.resume().statusCode;
}

describe.each(platforms)('global guards on $name', ({ adapter, name }) => {
  // Each router has its own way to write a catch-all.
  beforeAll(() =>
    Reflect.defineMetadata('path', name === 'Fastify' ? '*' : '{*rest}', Pages.prototype.rest),
  );
  const start = (auth, options) =>
    startSite({
      adapter,
      controllers: [Pages],
      auth: { global: [SessionGuard], exclude: ['/health', '/login', '/run/'], ...auth },
      ...options,
    });

  it('skips what is excluded, and no other spelling', async () => {
    const site = await start();
    for (const path of ['/health', '/health/live', '/health?x=1']) {
      expect([path, await rawStatus(site, path)]).toEqual([path, 200]);
    }
    const spellings = [
      '/healthz',
      '/health/details',
      '/alias',
      '/health/secrets',
      '/health/unknown',
      '/health/../admin',
      '/health/%2e%2e/admin',
      '/health%2f..%2fadmin',
      '/health;/admin',
      '//health',
      '/ADMIN',
      '/admin/',
      '/%61dmin',
      '/admin?/health',
      '/admin#/health',
      '/admin/../health',
      `${site.url}/admin`,
    ];
    for (const path of spellings) expect([path, await rawStatus(site, path)]).toEqual([path, 401]);
    await site.send('HEAD', '/admin').expectStatus(401);
    await (await site.signedIn('ada')).get('/healthz').expectStatus(200);
    expect(site.logs).toEqual([]);
  });

  it('takes / for the home page alone, and reports an entry that frees nothing', async () => {
    const site = await start({ exclude: ['/', '/helth'] });
    await site.get('/admin').expectStatus(401);
    expect(site.logs).toContainEqual(
      expect.stringContaining("'exclude' lists /helth, but no route"),
    );
  });

  it('matches the whole path, with prefix, version and module path', async () => {
    @Controller()
    class Status {
      @Get('status')
      status() {}
    }
    @Module({ controllers: [Status] })
    class Ops {}
    const site = await start(
      { exclude: ['/api/v1/ops/status', '/me'] },
      {
        controllers: [],
        imports: [Ops, RouterModule.register([{ path: 'ops', module: Ops }])],
        configure: (app) =>
          app
            .setGlobalPrefix('api')
            .enableVersioning({ type: VersioningType.URI, defaultVersion: '1' }),
      },
    );
    await site.get('/api/v1/ops/status').expectStatus(200);
    await site.post('/api/v1/logout').expectStatus(401);
  });

  it('sends a browser to sign in and back, with its cart', async () => {
    const site = await start({ signInPath: '/login' });
    const browser = site.visitor(BROWSER);
    await site.inRequest(browser, ({ session }) => session.set('cart', [1]));
    await browser.get('/admin?tab=2').expectStatus(302).expectHeader('location', '/login');
    await browser.post('/elsewhere').expectStatus(303).expectHeader('location', '/login');
    await login(browser, 'ada').expectStatus(200);
    expect(await site.inRequest(browser, returnAddress)).toBe('/admin?tab=2');
    expect(await site.inRequest(browser, returnAddress)).toBe('/home');
    expect(await site.inRequest(browser, ({ session }) => session.get('cart'))).toEqual([1]);
  });

  it('gives 401 to API clients, to scripts, and on a sign-in page that is guarded', async () => {
    const site = await start({ signInPath: '/admin' });
    await site.get('/healthz').expectProblem(401).expectHeader('set-cookie', undefined);
    await site
      .visitor({ ...BROWSER, 'x-requested-with': 'XMLHttpRequest' })
      .get('/healthz')
      .expectStatus(401);
    await site.visitor(BROWSER).get('/admin?again').expectStatus(401);
  });

  it('ignores a return address on another site', async () => {
    const site = await start({ signInPath: '/login' });
    const browser = site.visitor(BROWSER);
    await browser.get('//example.org/page').expectStatus(302);
    const addresses = [
      'https://example.org',
      '//example.org',
      '/\\example.org',
      'javascript:1',
      ' /a',
      `/${'a'.repeat(3000)}`,
      ['/a'],
      undefined,
    ];
    for (const address of addresses) {
      await site.inRequest(browser, ({ auth }) => auth.setReturnAddress(address));
    }
    expect(await site.inRequest(browser, returnAddress)).toBe('/home');
    await site.inRequest(browser, ({ auth }) => auth.setReturnAddress('/\t/é'));
    expect(await site.inRequest(browser, returnAddress)).toBe('/%09/%C3%A9');
  });
});
