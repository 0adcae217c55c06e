import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { MessageTranslator, Problems, RequestContext, TemplateHelpers } from 'nestjs-rookery/core';
import { createTestApp } from 'nestjs-rookery/testing';
import { LocaleManager, TranslateModule, Translator } from 'nestjs-rookery/translate';
import { Messages, RequestStages } from '#core';
import { temporaryFolder } from '../../../test/support/folders.js';
import { catalogueFolder } from '../test/catalogues.js';

let app;
const boot = async (module) => (app = await createTestApp({ imports: [module] }));
const withCatalogues = (catalogues, options = {}) =>
  boot(TranslateModule.forRoot({ directories: [catalogueFolder(catalogues)], ...options }));
const inLocale = (locale, work) => app.resolve(RequestContext).run({ locale }, work);
afterEach(async () => {
  await app?.close();
  app = undefined;
});

describe('TranslateModule', () => {
  it('boots alone with no options', async () => {
    await boot(TranslateModule.forRoot());
    expect(app.resolve(LocaleManager).getAvailableLocales()).toEqual(['en']);
  });

  it('boots by a factory that injects a service which itself translates', async () => {
    const directories = [catalogueFolder({ de: { HI: 'Hallo' } })];
    const useFactory = async () => ({ directories, defaultLocale: 'de' });
    await boot(TranslateModule.forRootAsync({ inject: [Problems], useFactory }));
    expect(app.resolve(Translator).get('HI')).toBe('Hallo');
    expect(app.resolve(RequestContext).locale).toBe('de');
  });

  it('stops the boot at a faulty catalogue', async () => {
    const directories = [temporaryFolder({ 'en.json': '{\n"a": }' })];
    await expect(boot(TranslateModule.forRoot({ directories }))).rejects.toThrow('en.json:2:');
  });

  it('gives templates t(), the locale and its direction', async () => {
    await withCatalogues({ ar: { HI: 'أهلا {name}' } });
    const { t, locale, direction } = app.resolve(TemplateHelpers).all();
    const seen = inLocale('ar', () => [t('HI', { name: 'Ada' }), locale(), direction()]);
    expect(seen).toEqual(['أهلا Ada', 'ar', 'rtl']);
  });

  it('keeps nothing of 100,000 distinct Accept-Language values', async () => {
    await withCatalogues({ de: { HI: 'Hallo' } });
    setFlagsFromString('--expose-gc');
    const collect = runInNewContext('gc');
    const [stages, translator] = [app.resolve(RequestStages), app.resolve(Translator)];
    const context = app.resolve(RequestContext);
    const response = () => ({ getHeader() {}, setHeader() {}, writeHead() {} });
    let greeted = 0;
    const heapAfter = (from, to) => {
      for (let index = from; index < to; index++) {
        const headers = { 'accept-language': `de-x-${index},en-${index};q=0.5` };
        const greet = () => (greeted += Number(translator.get('HI') === 'Hallo'));
        context.run({}, () =>
          stages.run({ request: { url: '/', headers }, response: response() }, greet),
        );
      }
      collect();
      return process.memoryUsage().heapUsed;
    };
    const before = heapAfter(0, 1000);
    expect(heapAfter(1000, 101_000) - before).toBeLessThan(2_000_000);
    expect(greeted).toBe(101_000);
  });
});

describe("the libraries' messages", () => {
  const builtIn = {
    en: 'Too big: {n}',
    de: 'Zu groß: {n, plural, one {# Datei} other {# Dateien}}',
    ar: 'كبير',
  };
  const say = (locale, texts = builtIn) =>
    inLocale(locale, () => app.resolve(Messages).format('file.big', texts, { n: 2 }));

  it('come after the catalogue at each step of the fallback', async () => {
    await withCatalogues({
      en: { 'file.big': 'Ours' },
      'de-AT': {},
      fr: {},
      ar: { file: { big: 'لنا' } },
    });
    const said = ['de-AT', 'ar', 'fr', 'en'].map((locale) => say(locale));
    expect(said).toEqual(['Zu groß: 2 Dateien', 'لنا', 'Ours', 'Ours']);
  });

  it('stand in for an override that cannot be formatted', async () => {
    await withCatalogues({ de: { 'file.big': '{typo, number}' } });
    expect(say('de')).toBe('Zu groß: 2 Dateien');
    expect(say('de', { en: 'Plain', de: '{n, plural' })).toBe('Plain');
  });

  it('are English when the default locale has none', async () => {
    await withCatalogues({}, { defaultLocale: 'fr' });
    expect(say('fr')).toBe('Too big: 2');
    expect(app.resolve(MessageTranslator).translate('unknown', {})).toBeUndefined();
    expect(app.logs).toEqual([]);
  });

  it('are translated when the module is not global', async () => {
    await withCatalogues({ ar: {} }, { isGlobal: false });
    expect(say('ar')).toBe('كبير');
  });
});
