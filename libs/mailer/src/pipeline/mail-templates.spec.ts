import { MailMessage, MailMessageError } from 'nestjs-rookery/mailer';
import { LocaleManager, TranslateModule } from 'nestjs-rookery/translate';
import { ViewModule } from 'nestjs-rookery/view';
import { temporaryFolder } from '../../../../test/support/folders.js';
import { bootMailer } from '../../test/mail-app.js';

const directories = [
  temporaryFolder({
    'en.json': '{ "hi": "Hello, {name}!" }',
    'de.json': '{ "hi": "Hallo, {name}!" }',
    'ar.json': '{ "hi": "مرحبًا {name}" }',
    'mail/hi.eta': `<title><%= t('hi', it) %></title><p dir="<%= direction() %>"><%= t('hi', it) %></p>`,
    'mail/broken.eta': '\n<%= it.order.id %>',
  }),
];
const to = MailMessage.create().withTo('ada@example.com');

async function boot(options = {}) {
  const imports = [
    ViewModule.forRoot({ directories, isGlobal: false }),
    TranslateModule.forRoot({ directories }),
  ];
  const booted = await bootMailer({ from: 'shop@example.com', ...options }, { imports });
  const sent = async (message) => booted.mailbox.get((await booted.mailer.send(message)).id);
  return { ...booted, sent };
}

it("gives the HTML, the text and the subject, with users' text escaped in the HTML only", async () => {
  const { sent } = await boot();
  expect(await sent(to.withTemplate('mail/hi', { name: "<b>O'Neil & Co" }))).toMatchObject({
    subject: "Hello, <b>O'Neil & Co!",
    text: "Hello, <b>O'Neil & Co!",
    html: expect.stringContaining('<p dir="ltr">Hello, &lt;b&gt;O&#39;Neil &amp; Co!</p>'),
  });
  expect(
    await sent({ to: 'ada@example.com', subject: 'Mine', template: { name: 'mail/hi' } }),
  ).toMatchObject({ subject: 'Mine' });
});

it('renders in the given locale, else in the current one', async () => {
  const { app, sent } = await boot();
  const [current, given] = await app
    .resolve(LocaleManager)
    .runInLocale('de', () =>
      Promise.all(
        [undefined, 'ar'].map((locale) =>
          sent(to.withTemplate('mail/hi', { name: 'Ada' }, { locale })),
        ),
      ),
    );
  expect([current.text, given.text]).toEqual(['Hallo, Ada!', 'مرحبًا Ada']);
  expect(given.html).toContain('dir="rtl"');
});

it('renders before the transformers', async () => {
  const { sent } = await boot({
    transformers: [(message) => message.withHtml(message.html.toUpperCase())],
  });
  expect((await sent(to.withTemplate('mail/hi', { name: 'Ada' }))).text).toBe('HELLO, ADA!');
});

it.each([
  [{ template: { name: 'mail/ho' } }, "There is no template 'mail/ho'"],
  [{ template: { name: 'mail/broken' } }, 'broken.eta:2'],
  [{ template: { name: 'mail/hi' }, html: 'x' }, 'both HTML and a template'],
  [{ template: 'mail/hi' }, "'template' must be { name, data, locale }"],
])('rejects %j, and sends nothing', async (fields, problem) => {
  const { mailer, mailbox } = await boot();
  const error = await mailer
    .send({ to: 'ada@example.com', subject: 'Hi', ...fields })
    .catch((e) => e);
  expect(error).toBeInstanceOf(MailMessageError);
  expect(error.message).toContain(problem);
  expect(await mailbox.list()).toEqual([]);
});

it('names ViewModule when it is missing', async () => {
  const { mailer } = await bootMailer({ from: 'shop@example.com' });
  await expect(mailer.send(to.withTemplate('mail/hi'))).rejects.toThrow('needs ViewModule');
});
