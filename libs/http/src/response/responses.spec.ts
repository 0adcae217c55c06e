import { All, Controller, Get } from '@nestjs/common';
import { AuthModule, InvalidCredentialsError } from 'nestjs-rookery/auth';
import { RookeryError, TemplateHelpers } from 'nestjs-rookery/core';
import { Flash, HttpResponse, Route } from 'nestjs-rookery/http';
import { TranslateModule } from 'nestjs-rookery/translate';
import { temporaryFolder } from '../../../../test/support/folders.js';
import { platforms } from '../../../../test/support/platforms.js';
import { boot, userProvider } from '../../test/site.js';

let result;

@Controller()
class Site {
  constructor(
    private readonly helpers: TemplateHelpers,
    private readonly flash: Flash,
  ) {}

  @All('add')
  async add() {
    await Promise.all(['a', 'b'].map((text) => this.flash.add('notice', text)));
    return result;
  }

  @Get('notices')
  async notices() {
    const { flash } = this.helpers.all();
    return [await flash.all('notice'), await flash('notice'), await flash.all('constructor')];
  }

  @All('do')
  act() {
    return result;
  }

  @Get('form/:id')
  @Route('form')
  async form() {
    const { flash, errors, old } = this.helpers.all();
    const fields = ['name', 'items[0].n', 'password', 'card.cvc', 'essay', 'constructor'];
    return {
      notice: await flash('notice'),
      errors: [await errors('name'), await errors()],
      old: await Promise.all(fields.map((field) => old(field, '-'))),
    };
  }
}

describe.each(platforms)('on $name', ({ adapter }) => {
  const site = (options) => boot({ adapter, controllers: [Site], ...options });
  const headers = { 'X-A': 1, 'Set-Cookie': ['a=1', 'b=2'] };

  it('sends successes with their status and headers', async () => {
    const app = await site();
    for (const [name, status] of Object.entries({ ok: 200, created: 201, accepted: 202 })) {
      result = HttpResponse[name]({ id: 1 }, headers);
      await app.post('/do').expectStatus(status).expectJson('id', 1).expectHeader('x-a', '1');
    }
    expect([...app.cookies.keys()]).toEqual(['a', 'b']);
    result = HttpResponse.noContent(headers);
    await app.post('/do').expectStatus(204).expectHeader('x-a', '1');
  });

  it('gives a 401 a challenge, unless it has one', async () => {
    const app = await site();
    for (const detail of ['Who?', { who: true }]) {
      result = HttpResponse.unauthorized(detail);
      await app.get('/do').expectHeader('www-authenticate', 'Session');
      const bearer = app.visitor({ authorization: 'Bearer old' });
      await bearer.get('/do').expectHeader('www-authenticate', 'Bearer');
      result = HttpResponse.unauthorized(detail, { 'WWW-Authenticate': 'ApiKey' });
      await app.get('/do').expectStatus(401).expectHeader('www-authenticate', 'ApiKey');
    }
  });

  it('sends refusals as problems, unless they have a body of their own', async () => {
    const app = await site();
    const statuses = {
      badRequest: 400,
      unauthorized: 401,
      forbidden: 403,
      notFound: 404,
      notAcceptable: 406,
      conflict: 409,
      unprocessableEntity: 422,
    };
    for (const [name, status] of Object.entries(statuses)) {
      result = HttpResponse[name]('Why.', headers);
      await app
        .get('/do')
        .expectProblem(status)
        .expectJson('detail', 'Why.')
        .expectHeader('x-a', '1');
    }
    result = HttpResponse.conflict({ own: true });
    await app.get('/do').expectStatus(409).expectJson('', { own: true });
  });

  it('gives 429 and 503 a Retry-After in whole seconds', async () => {
    const app = await site();
    result = HttpResponse.tooManyRequests('1500ms');
    await app.get('/do').expectProblem(429).expectHeader('retry-after', '2');
    result = HttpResponse.serviceUnavailable('2m');
    await app.get('/do').expectProblem(503).expectHeader('retry-after', '120');
    result = HttpResponse.serviceUnavailable();
    await app.get('/do').expectHeader('retry-after', undefined);
  });

  it('redirects to an address, a name or a path', async () => {
    const app = await site();
    result = HttpResponse.redirect('https://example.com/é\r\nX: y', { 'x-a': 1 });
    await app
      .get('/do')
      .expectStatus(302)
      .expectHeader('location', 'https://example.com/%C3%A9%0D%0AX:%20y')
      .expectHeader('x-a', '1');
    result = HttpResponse.redirectTo('form', { id: 1 }, { query: { a: 1 } });
    await app.post('/do').expectStatus(303).expectHeader('location', '/form/1?a=1');
    result = HttpResponse.redirectTo('/else').withStatus(308);
    await app.post('/do').expectStatus(308).expectHeader('location', '/else');
    for (const target of ['//other.test', '/\\other.test', 'https://other.test']) {
      result = HttpResponse.redirectTo(target);
      await app.get('/do').expectProblem(500, 'http.invalid_link');
    }
  });

  it.each([
    ['/else?a=1', { query: { b: 2 } }, '/else?a=1&b=2'],
    ['/else#top', { query: { b: 2 } }, '/else?b=2#top'],
    ['/else?a=1#top', { hash: 'end' }, '/else?a=1#end'],
    ['/else#a?b', {}, '/else#a?b'],
  ])('redirects to %s with %j as %s', async (path, options, location) => {
    result = HttpResponse.redirectTo(path, {}, options);
    await (await site()).get('/do').expectHeader('location', location);
  });

  it("carries an error's message in the visitor's language", async () => {
    const directories = [temporaryFolder({ 'en.json': '{}', 'de.json': '{}' })];
    const app = await site({
      imports: [AuthModule.forRoot({ userProvider }), TranslateModule.forRoot({ directories })],
    });
    result = HttpResponse.redirectTo('form', { id: 1 }).withErrors(new InvalidCredentialsError());
    await app.post('/do', {}, { headers: { 'accept-language': 'de' } });
    await app.get('/form/1').expectJson('errors', [[], ['Die Anmeldedaten sind nicht korrekt.']]);
  });

  it('goes back, but never to another site', async () => {
    const app = await site({ env: { APP_URL: 'https://shop.test' } });
    result = HttpResponse.redirectBack('/home');
    const cases = [
      [`${app.url}/form/1?a=b`, '/form/1?a=b'],
      ['https://shop.test/basket', '/basket'],
      ['https://other.test/form', '/home'],
      ['https://shop.test@other.test/form', '/home'],
      [`${app.url}//other.test`, '/home'],
      [`${app.url}/\\other.test`, '/home'],
      ['javascript:alert(1)', '/home'],
      ['', '/home'],
    ];
    for (const [referer, location] of cases) {
      await app.post('/do', {}, { headers: { referer } }).expectHeader('location', location);
    }
  });

  it('carries messages, errors and input without secrets to one page of one visitor', async () => {
    const app = await site({ imports: [AuthModule.forRoot({ userProvider })] });
    const issues = [{ path: 'age', code: 'x', message: 'Too low.' }];
    result = HttpResponse.redirectTo('form', { id: 1 })
      .withFlash('notice', 'Not saved.')
      .withErrors({ name: 'Too short.' })
      .withErrors(new RookeryError('Invalid', { code: 'x', issues }))
      .withInput();
    const form = {
      essay: 'x'.repeat(70_000),
      name: 'A',
      items: [{ n: 2 }],
      password: 'p',
      card: { cvc: '1' },
    };
    await app.post('/do', form).expectStatus(303);
    const nothing = { errors: [[], []], old: Array(6).fill('-') };
    await app.visitor().get('/form/1').expectJson('', nothing);
    await app.get('/form/1').expectJson('', {
      notice: 'Not saved.',
      errors: [['Too short.'], ['Too short.', 'Too low.']],
      old: ['A', 2, '-', '-', '-', '-'],
    });
    await app.get('/form/1').expectJson('', nothing);
  });

  it('keeps several messages under one key, from a redirect and from code', async () => {
    const app = await site({ imports: [AuthModule.forRoot({ userProvider })] });
    result = HttpResponse.redirectBack().withFlash('notice', ['c']).withFlash('notice', 'd');
    await app.post('/do');
    await app.get('/notices').expectJson('', [[['c'], 'd'], 'd', []]);
    await app.post('/add');
    await app.get('/notices').expectJson('', [['a', 'b', ['c'], 'd'], 'd', []]);
    await app.get('/notices').expectJson('', [[], null, []]);
  });

  it('keeps the latest 50 of the messages that nobody reads', async () => {
    const app = await site({ imports: [AuthModule.forRoot({ userProvider })] });
    const numbers = Array.from({ length: 60 }, (_, index) => index);
    result = numbers.reduce((it, n) => it.withFlash('notice', n), HttpResponse.redirectBack());
    await app.post('/do');
    result = undefined;
    await app.post('/add');
    await app.get('/notices').expectJson('0', [...numbers.slice(12), 'a', 'b']);
  });

  it('names the fix when there is no session for flash data', async () => {
    const app = await site();
    result = HttpResponse.redirectBack().withFlash('notice', 'Saved.');
    await app.post('/do').expectProblem(500).expectHeader('location', undefined);
    expect(app.logs.join()).toContain('Import AuthModule');
  });
});
