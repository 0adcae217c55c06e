import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { defineTemplate } from 'nestjs-rookery/core';
import { MailMessage } from 'nestjs-rookery/mailer';
import { createTestApp } from 'nestjs-rookery/testing';
import { createViews, Page, TemplateNotFoundError, ViewModule, Views } from 'nestjs-rookery/view';
import { temporaryFolder } from '../../../test/support/folders.js';

const viewsOf = (files, options) =>
  createViews({ directories: [temporaryFolder(files)], ...options });

describe('a template', () => {
  it.each([
    ['<%= it.text %>', '&lt;b&gt;&quot;&#39;&amp;&lt;%= 1 %&gt;'],
    ['<%~ it.text %>', `<b>"'&<%= 1 %>`],
    ['<%= it.absent %>|<%= null %>|<%= 0 %>|<%= false %>', '||0|false'],
    ['<% [1, 2].forEach((n) => { %><%= n %><% }) %>', '12'],
    ['<% if (!it.text) { %>a<% } %><% else { %>b<% } %>', 'b'],
    ['<% switch (1) { %><% case 1: %>one<% } %>', 'one'],
    ['<% const locale = 1 %><%= locale %> <%= direction() %>', '1 ltr'],
    ['<%= await Promise.resolve(1) %>', '1'],
    ['<%= 1 %>\n<%= 2 %> \n<%= 3 %>', '12 \n3'],
  ])('%s gives %s', async (source, html) => {
    const views = await viewsOf({ 'a.eta': source });
    expect(await views.render('a', { text: `<b>"'&<%= 1 %>` })).toBe(html);
  });

  it("includes others by name or relative path, and has Eta's layouts and blocks", async () => {
    const views = await viewsOf({
      'mail/frame.eta': "[<%~ block('top') %>|<%~ it.body %>]",
      'mail/row.eta': '<%= it.n %><%= it.unit %>',
      'slow.eta': '<%= await it.unit %>',
      'mail/a.eta':
        "<% layout('./frame') %><% block('top', () => { %>T<% }) %><%~ include('./row', { n: 2 }) %>,<%~ await includeAsync('slow') %>",
    });
    expect(await views.render('mail/a.eta', { unit: 'kg' })).toBe('[T|2kg,kg]');
  });

  it('comes from the last folder that has it, also as an include', async () => {
    const folders = [{ 'a.eta': "a<%~ include('b') %>", 'b.eta': 'old' }, { 'b.eta': 'new' }];
    const views = await createViews({ directories: folders.map(temporaryFolder) });
    expect(await views.render('a')).toBe('anew');
  });

  it.each([
    ['a BOM and CRLF', Buffer.from('\ufeffü\r\n<%= 1 %>')],
    ['UTF-16', Buffer.from('\ufeffü\n<%= 1 %>', 'utf16le')],
  ])('reads the same with %s', async (_what, bytes) => {
    expect(await (await viewsOf({ 'a.eta': bytes })).render('a')).toBe('ü\n1');
  });

  it('exists under the names by which it renders', async () => {
    const views = await viewsOf({ 'a.eta': '' });
    const names = ['a', 'a.eta', 'header', 'b'];
    expect(await Promise.all(names.map((name) => views.has(name)))).toEqual([
      true,
      true,
      true,
      false,
    ]);
  });

  it('is published with its time, and with its error', async () => {
    const views = await viewsOf({ 'a.eta': '<%= it.user.name %>' });
    const messages = [];
    const listen = (message) => messages.push(message);
    subscribe('rookery:view', listen);
    await views.render('a', { user: {} });
    const error = await views.render('a').catch((thrown) => thrown);
    unsubscribe('rookery:view', listen);
    const rendering = { template: 'a', durationMs: expect.any(Number) };
    expect(messages).toEqual([
      { type: 'rendered', ...rendering },
      { type: 'failed', ...rendering, error },
    ]);
  });

  it('is never a file outside its folders', async () => {
    const root = temporaryFolder({
      'outside.eta': 'x',
      'in/a.eta': "<%~ include('../outside') %>",
    });
    const views = await createViews({ directories: [`${root}/in`] });
    for (const name of ['a', '../outside', `${root}/outside`, '__proto__', '']) {
      await expect(views.render(name)).rejects.toBeInstanceOf(TemplateNotFoundError);
    }
  });

  it.each([
    ['\n\n<%= it.a.b %>', /b\.eta:3: Cannot read properties/],
    ["<%= Promise.reject(new Error('x')) %>", /b\.eta:1: A promise cannot be shown. Put await/],
    ['<%= await 1 %>', /b\.eta: .*await includeAsync/],
  ])('that fails as %j is named, not the one that included it', async (source, message) => {
    const views = await viewsOf({ 'a.eta': "<%~ include('b') %>", 'b.eta': source });
    await expect(views.render('a')).rejects.toThrow(message);
  });
});

describe('a page', () => {
  it('has a built-in header and footer, and the title in it as text', async () => {
    const views = await viewsOf({ 'a.eta': 'Hi' });
    expect(await views.page('a', { title: '</title>' })).toMatch(
      /^<!doctype html>\n<html lang="en" dir="ltr">[^]*<title>&lt;\/title&gt;<\/title>[^]*<body>\nHi<\/body>/,
    );
  });

  it.each([
    ['a', undefined, '(Shop)A.'],
    ['a', { header: 'plain' }, '-A.'],
    ['a', 'frame', '[Shop A]'],
    ['a', false, 'A'],
    ['own', undefined, '[Mine B]'],
  ])('%s in the layout %j is %s', async (name, layout, html) => {
    const files = {
      'header.eta': '(<%= it.title %>)',
      'footer.eta': '.',
      'plain.eta': '-',
      'frame.eta': '[<%= it.title %> <%~ it.body %>]',
      'a.eta': 'A',
      'own.eta': "<% setTitle('Mine'); setLayout('frame') %>B",
    };
    expect(await (await viewsOf(files, { layout, title: 'Shop' })).page(name)).toBe(html);
  });
});

it.each([
  [{ directories: ['nowhere'] }, 'nowhere: it does not exist'],
  [{ layout: { head: 'a' } }, "option 'layout' must be"],
  [{ engine: { extension: 'hbs', compile() {} } }, "option 'engine' must be"],
  [{ folder: 'views' }, "option 'folder' is not known"],
])('refuses the options %j', (options, problem) =>
  expect(createViews(options)).rejects.toThrow(problem),
);

describe('a template with typed data', () => {
  const welcome = defineTemplate('welcome');
  const directories = [temporaryFolder({ 'welcome.eta': '<%= locale() %>: <%= it.name %>' })];

  it('is taken in place of a name by Views, a Page and a mail', async () => {
    const imports = [ViewModule.forRoot({ directories })];
    const app = await createTestApp({ imports });
    const [views, filled] = [app.resolve(Views), welcome({ name: 'Ada' })];
    expect(await views.render(filled, { name: 'Bob' })).toBe('en: Ada');
    expect(await views.page(filled)).toMatch(/<body>\s*en: Ada/);
    const page = new Page(filled, { status: 201 });
    expect([page.template, page.data, page.options]).toEqual([
      'welcome',
      filled.data,
      { status: 201 },
    ]);
    const message = MailMessage.create().withTemplate(filled, { locale: 'de' });
    expect(message.template).toEqual({ name: 'welcome', data: { name: 'Ada' }, locale: 'de' });
    await app.close();
  });

  it('needs a name', () => {
    expect(() => defineTemplate('')).toThrow("a name looks like 'orders/list'");
  });
});
