import fc from 'fast-check';
import { hello, startSmtp } from '../../test/smtp-server.js';

it('delivers any text and HTML as written, in lines that SMTP allows', async () => {
  const smtp = await startSmtp();
  const mailer = await smtp.mailer();
  const pieces = [
    'a',
    ' ',
    '\t',
    '\n',
    '.',
    '=',
    '=20',
    'ü',
    'مرحبا بالعالم',
    '🐦',
    '--',
    'x'.repeat(1100),
  ];
  const text = fc
    .array(fc.constantFrom(...pieces), { maxLength: 30 })
    .map((parts) => `${parts.join('')}!`);
  await fc.assert(
    fc.asyncProperty(text, fc.option(text, { nil: undefined, freq: 3 }), async (text, html) => {
      await mailer.send({ ...hello, text, html });
      const mail = smtp.mails.at(-1);
      expect(mail.text.trimEnd()).toBe(text);
      expect(mail.html || undefined).toBe(html);
      expect(mail.raw).not.toMatch(/^.{999}|[^\r]\n|[^\0-\x7f]/m);
    }),
    { seed: 9, numRuns: 60 },
  );
});
