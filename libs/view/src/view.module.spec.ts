import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Cache, CacheModule } from 'nestjs-rookery/cache';
import { TemplateHelpers, TemplateRenderer } from 'nestjs-rookery/core';
import { createTestApp, FakeClock } from 'nestjs-rookery/testing';
import { LocaleManager, TranslateModule } from 'nestjs-rookery/translate';
import { ViewModule } from 'nestjs-rookery/view';
import { bootViews } from '../test/view-app.js';

describe('ViewModule', () => {
  it.each([
    ['forRoot', () => ViewModule.forRoot()],
    ['forRootAsync', () => ViewModule.forRootAsync({ useFactory: async () => ({}) })],
  ])("boots alone by %s, and titles pages with the app's name", async (_how, module) => {
    const app = await createTestApp({ imports: [module()], env: { APP_NAME: 'Nest egg' } });
    const views = app.resolve(TemplateRenderer);
    await app.close();
    expect(await views.page('footer')).toContain('<title>Nest egg</title>');
  });

  it.each([
    ['\n<%= it.a', /a\.eta: unclosed tag at line 2/],
    ['<% if (it.a) { %>', /a\.eta: Bad template syntax: [^\n]+$/],
  ])('stops the boot at the syntax error in %j', (source, message) =>
    expect(bootViews({ 'a.eta': source })).rejects.toThrow(message),
  );

  it.each(['frame', { footer: 'frame' }])('stops the boot when the layout %j is absent', (layout) =>
    expect(bootViews({}, { view: { layout } })).rejects.toThrow("There is no template 'frame'"),
  );

  it.each([
    ["<%= t('hi') %>", 'The helper needs TranslateModule. Import TranslateModule.forRoot().'],
    ["<%= route('home') %>", 'The helper needs HttpModule. Import HttpModule.forRoot().'],
    ['<%= name %>', "a.eta:1: name is not defined. A template's data is read as it.name."],
  ])('says what %s lacks', async (source, fix) => {
    const { views } = await bootViews({ 'a.eta': source });
    await expect(views.render('a', { name: 'Ada' })).rejects.toThrow(fix);
  });

  it.each([
    ['development', 'new'],
    ['production', 'old'],
  ])('in %s shows the %s text of an include that changed', async (APP_ENV, text) => {
    const { views, folder } = await bootViews(
      { 'a.eta': "<%~ include('b') %>", 'b.eta': 'old' },
      { env: { APP_ENV } },
    );
    await views.render('a');
    writeFileSync(join(folder, 'b.eta'), 'new');
    expect(await views.render('a')).toBe(text);
  });

  it.each(['class', 'it', 'two-words'])('renders although a helper is named %s', async (name) => {
    const { app, views } = await bootViews({ 'a.eta': '<%= it.n %>' });
    app.resolve(TemplateHelpers).add(name, () => 0);
    expect(await views.render('a', { n: 1 })).toBe('1');
  });

  it('gives templates the helpers of other modules and of the app', async () => {
    const { app, views } = await bootViews(
      { 'ar.json': '{ "hi": "أهلًا {name}" }', 'a.eta': "<%= shout(t('hi', it)) %>" },
      { imports: (folder) => [TranslateModule.forRoot({ directories: [folder] })] },
    );
    app.resolve(TemplateHelpers).add('shout', (text) => `${text}!`);
    const html = await app
      .resolve(LocaleManager)
      .runInLocale('ar', () => views.page('a', { name: '<' }));
    expect(html).toMatch(/<html lang="ar" dir="rtl">[^]*أهلًا &lt;!/);
  });

  it('compiles each template of another engine once, and keeps the built-in layout', async () => {
    const compiled = [];
    const engine = {
      extension: '.txt',
      compile({ name, source }, { helpers }) {
        compiled.push(name);
        return (data) => `${source} ${data.n} ${helpers.locale()}`;
      },
    };
    const { views } = await bootViews({ 'a.txt': 'Count' }, { view: { engine } });
    expect(await views.render('a', { n: 1 })).toBe('Count 1 en');
    expect(await views.page('a', { n: 2 })).toContain('<body>\nCount 2 en</body>');
    expect(compiled).toEqual(['a']);
  });
});

describe('a cached fragment', () => {
  const files = {
    'de.json': '{}',
    'a.eta':
      "<%= it.n %>:<%~ await cache('part', '5m', () => include('part'), { tags: ['parts'] }) %>",
    'part.eta': '<%= it.n %>',
    'keyless.eta': "<%~ await cache(it.key, '5m', () => 'x') %>",
  };

  it('lasts until its time, its tag or a change of templates, for each locale', async () => {
    const clock = new FakeClock();
    const imports = (folder) => [
      CacheModule.forRoot(),
      TranslateModule.forRoot({ directories: [folder] }),
    ];
    const { app, views, folder } = await bootViews(files, {
      clock,
      imports,
      view: { reload: true },
    });
    let n = 0;
    const render = () => views.render('a', { n: ++n });

    expect([await render(), await render()]).toEqual(['1:1', '2:1']);
    expect(await app.resolve(LocaleManager).runInLocale('de', render)).toBe('3:3');
    await app.resolve(Cache).invalidateTags(['parts']);
    expect([await render(), await render()]).toEqual(['4:4', '5:4']);
    await clock.advance('5m');
    expect(await render()).toBe('6:6');
    writeFileSync(join(folder, 'part.eta'), '#<%= it.n %>');
    expect(await render()).toBe('7:#7');
  });

  it('is rendered each time without CacheModule, and needs a key all the same', async () => {
    const { views } = await bootViews(files);
    expect([await views.render('a', { n: 1 }), await views.render('a', { n: 2 })]).toEqual([
      '1:1',
      '2:2',
    ]);
    await expect(views.render('keyless')).rejects.toThrow("Call it as: await cache('key'");
  });
});
