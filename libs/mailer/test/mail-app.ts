import { Mailbox, Mailer, MailerModule } from 'nestjs-rookery/mailer';
import { createTestApp } from 'nestjs-rookery/testing';
import { afterTest } from './smtp-server.js';

/** An app with MailerModule, closed when the test ends. */
export async function bootMailer(options = {}, { imports = [], ...more } = {}) {
  const app = await createTestApp({
    imports: [MailerModule.forRoot(options), ...imports],
    ...more,
  });
  let closing;
  const close = () => (closing ??= app.close());
  afterTest(close);
  return { app, close, mailer: app.resolve(Mailer), mailbox: app.resolve(Mailbox) };
}
