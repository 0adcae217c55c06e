import { Environment } from 'nestjs-rookery/core';
import { cliCommand } from '../console/cli-command.js';

export const mailTest = cliCommand(
  {
    name: 'mail:test',
    description: "Send a short mail through the app's mailer",
    arguments: { to: { description: "the recipient's address" } },
    options: { from: { description: "the sender (default: the mailer's own)" } },
  },
  async ({ to, from }, invocation) => {
    const { Mailer } = await import('nestjs-rookery/mailer');
    const mailer = await invocation.service(Mailer, 'MailerModule');
    const { appName, name } = await invocation.service(Environment, 'MailerModule');
    const { accepted, messageId } = await mailer.send({
      to,
      from,
      subject: `Test mail from ${appName}`,
      text: `'rookery mail:test' sent this from ${appName}, in ${name}.`,
    });
    invocation.output.success(`Sent ${messageId} to ${accepted.join(', ')}.`);
    if (mailer.mailbox.isAvailable) {
      invocation.output.warning(
        'It is in the local mailbox, and was not delivered. Set MAIL_HOST for that.',
      );
    }
  },
);
