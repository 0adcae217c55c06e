import { setImmediate } from 'node:timers/promises';
import { Body, Controller, Get, Header, Inject, Param, Post } from '@nestjs/common';
import { APP_FILTER } from '@nestjs/core';
import { ProblemFilter } from 'nestjs-rookery/core';
import { createTestApp } from 'nestjs-rookery/testing';
import { LocaleManager, TranslateModule, Translator } from 'nestjs-rookery/translate';
import { platforms } from '../../../../test/support/platforms.js';
import { catalogueFolder } from '../../test/catalogues.js';

@Controller()
class GreetingController {
  @Inject(Translator) translator;
  @Inject(LocaleManager) locales;

  @Get('hello')
  async hello() {
    await setImmediate();
    return { text: this.translator.get('HELLO') };
  }

  @Get('switch/:locale')
  switch(@Param('locale') locale) {
    this.locales.setLocale(locale);
    this.locales.runInLocale('en', () => this.locales.setLocale('pt-BR'));
    return this.hello();
  }

  @Get('own')
  @Header('Vary', 'X-Shop')
  @Header('Content-Language', 'la')
  own() {
    return this.locales.setLocale('de');
  }

  @Post('login')
  login(@Body() body) {
    this.locales.rememberLocale(body.locale);
    return this.hello();
  }
}

const HELLO = { en: 'Hello', de: 'Hallo', ar: 'مرحبا', 'pt-BR': 'Olá' };
const directories = [
  catalogueFolder(Object.fromEntries(Object.entries(HELLO).map(([l, t]) => [l, { HELLO: t }]))),
];
const expectLocale = (request, locale) =>
  request.expectHeader('content-language', locale).expectJson('text', HELLO[locale]);

describe.each(platforms)("a request's locale on $name", ({ adapter }) => {
  const apps = [];
  async function boot(options, configure?) {
    const app = await createTestApp({
      imports: [TranslateModule.forRoot({ directories, ...options })],
      controllers: [GreetingController],
      providers: [{ provide: APP_FILTER, useClass: ProblemFilter }],
      adapter: await adapter(),
      configure,
    });
    apps.push(app);
    return app;
  }
  let app;
  const speaking = (language) => app.visitor({ 'accept-language': language });

  beforeAll(async () => (app = await boot()));
  afterAll(() => Promise.all(apps.map((each) => each.close())));

  it.each([
    ['de', 'de'],
    ['DE-at', 'de'],
    ['fr, ar;q=0.5, de;q=0.8', 'de'],
    ['ar, de', 'ar'],
    ['pt-PT,pt;q=0.9,de;q=0.8', 'pt-BR'],
    ['de;q=0', 'en'],
    ['de-AT, de;q=0, ar ; Q=0.1', 'ar'],
    ['fr, *;q=0.5, de;q=0.1', 'en'],
    ['*, en;q=0', 'ar'],
    ['de;q=x, ../x, __proto__, ;;, ar;q=0.2', 'ar'],
    [`${'xx,'.repeat(2000)}de`, 'en'],
  ])('follows Accept-Language (%#)', (header, locale) =>
    expectLocale(speaking(header).get('/hello'), locale),
  );

  it('prefers the query, then the cookie, and skips what is not available', async () => {
    const visitor = app.visitor({ 'accept-language': 'pt', cookie: 'a=%; locale=ar' });
    await expectLocale(visitor.get('/hello?x=%&lang=de'), 'de');
    await expectLocale(visitor.get('/hello?lang=../x'), 'ar');
    await expectLocale(visitor.get('/hello', { headers: { cookie: 'locale=fr' } }), 'pt-BR');
  });

  it('names what it depends on in Vary, beside what CORS and handlers set', async () => {
    await app.get('/hello').expectHeader('vary', 'Accept-Language, Cookie');
    const cors = await boot({ sources: ['header'] }, (nest) => nest.enableCors({ origin: true }));
    await cors
      .get('/hello', { headers: { origin: 'https://shop.test' } })
      .expectHeader('vary', /^(Accept-Language, Origin|Origin, Accept-Language)$/);
    await app
      .get('/own')
      .expectHeader('vary', 'X-Shop, Accept-Language, Cookie')
      .expectHeader('content-language', 'la');
  });

  it('asks resolvers in their place, and goes on when one fails', async () => {
    const failing = ({ headers }) => {
      if (headers['x-fail'] === 'now') throw new Error('No luck.');
      return headers['x-fail'] ? Promise.reject(new Error('No luck later.')) : null;
    };
    const sources = ['query', failing, async ({ headers }) => headers['x-locale'], 'cookie'];
    const custom = await boot({ sources, queryName: 'hl', cookieName: 'l' });
    const get = (path, headers) => custom.visitor({ cookie: 'l=pt', ...headers }).get(path);
    await expectLocale(get('/hello?hl=ar', { 'x-locale': 'de' }), 'ar');
    await expectLocale(get('/hello', { 'x-locale': 'de', 'x-fail': 'now' }), 'de');
    await expectLocale(get('/hello', { 'accept-language': 'de', 'x-fail': 'later' }), 'pt-BR');
    expect(custom.logs).toEqual([/No luck\./, /No luck later/].map(expect.stringMatching));
  });

  it('changes for one request by setLocale', async () => {
    const visitor = app.visitor();
    await expectLocale(visitor.get('/switch/de-CH'), 'de');
    await expectLocale(visitor.get('/hello'), 'en');
    await expectLocale(speaking('de').get('/switch/..%2Fx%0D%0A'), 'en');
  });

  it('lasts by rememberLocale', async () => {
    const visitor = speaking('de');
    await expectLocale(visitor.post('/login', { locale: 'ar' }), 'ar').expectHeader(
      'set-cookie',
      'locale=ar; Max-Age=31536000; Path=/; SameSite=Lax',
    );
    await expectLocale(visitor.get('/hello'), 'ar');
  });

  it('never mixes parallel requests', async () => {
    const locales = Array.from({ length: 60 }, (_, index) => (index % 2 ? 'de' : 'ar'));
    await Promise.all(
      locales.map((locale) => expectLocale(speaking(locale).get('/hello'), locale)),
    );
  });

  it('reaches errors raised before any controller', async () => {
    await speaking('de')
      .post('/login', '{"a":', { headers: { 'content-type': 'application/json' } })
      .expectProblem(400, 'http.malformed_json')
      .expectHeader('content-language', 'de')
      .expectJson('detail', 'Der Inhalt der Anfrage ist kein gültiges JSON.');
  });

  it('is never one that only the libraries speak', async () => {
    const english = await boot({ directories: [] });
    await english
      .get('/nowhere', { headers: { 'accept-language': 'de' } })
      .expectHeader('content-language', 'en')
      .expectJson('detail', 'There is nothing at this address.');
  });
});
