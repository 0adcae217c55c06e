import { inspect } from 'node:util';
import {
  MailAuthenticationError,
  MailConnectionError,
  MailerError,
  MailMessageError,
  MailTransportError,
} from 'nestjs-rookery/mailer';
import { hello, openMailer, reply, startSmtp } from '../../../test/smtp-server.js';

const login = { username: 'shop', password: 'p@ss:w/ört' };

async function failure(mailer, type, message = hello) {
  const error = await (await mailer).send(message).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(type);
  expect(error).toBeInstanceOf(MailerError);
  return error;
}

describe('encryption', () => {
  it.each(['PLAIN', 'LOGIN'])('is STARTTLS by default, before AUTH %s', async (method) => {
    const smtp = await startSmtp({ authMethods: [method], authOptional: false });
    await (await smtp.mailer(login)).send(hello);
    expect(smtp.logins).toEqual([{ ...login, method, secure: true }]);
    expect(smtp.mails).toMatchObject([{ secure: true, subject: 'Hello' }]);
  });

  it('is implicit with smtps://, whose credentials are percent-encoded', async () => {
    const smtp = await startSmtp({ secure: true });
    const url = `smtps://shop:${encodeURIComponent(login.password)}@127.0.0.1:${smtp.port}`;
    await (await openMailer({ url, tls: smtp.settings.tls })).send(hello);
    expect(smtp.logins).toMatchObject([{ ...login, secure: true }]);
    expect(smtp.commands).not.toContain('STARTTLS');
  });

  it("is left out with 'none'", async () => {
    const smtp = await startSmtp();
    await (await openMailer({ url: `smtp://127.0.0.1:${smtp.port}?encryption=none` })).send(hello);
    expect(smtp.mails).toMatchObject([{ secure: false }]);
  });

  it("fails before AUTH when 'tls' meets a server without STARTTLS", async () => {
    const smtp = await startSmtp({ disabledCommands: ['STARTTLS'], allowInsecureAuth: true });
    const error = await failure(smtp.mailer(login), MailConnectionError);
    expect(error.message).toContain('does not offer STARTTLS');
    expect(smtp).toMatchObject({ commands: ['EHLO', 'STARTTLS'], connections: 1 });
  });

  it("suggests 'tls' when 'ssl' meets a plain greeting", async () => {
    const error = await failure(
      (await startSmtp()).mailer({ encryption: 'ssl' }),
      MailConnectionError,
    );
    expect(error.message).toContain("Use 'tls'");
  });

  it("suggests 'ssl' when a server waits for TLS and never greets", async () => {
    const smtp = await startSmtp({ secure: true });
    const mailer = smtp.mailer({ timeout: '500ms', maxRetries: 0 });
    expect((await failure(mailer, MailConnectionError)).message).toContain("use encryption 'ssl'");
  });

  it.each([
    ['an unknown authority', 'tls', () => ({})],
    ['an unknown authority', 'ssl', () => ({})],
    ['another name', 'tls', (tls) => ({ ...tls, servername: 'mail.example.com' })],
  ])('refuses a certificate with %s (%s), and does not retry', async (_what, encryption, tls) => {
    const smtp = await startSmtp({ secure: encryption === 'ssl' });
    const mailer = smtp.mailer({ ...login, encryption, tls: tls(smtp.settings.tls) });
    expect((await failure(mailer, MailConnectionError)).message).toContain('is not trusted');
    expect(smtp).toMatchObject({ logins: [], mails: [], connections: 1 });
  });
});

describe('a login', () => {
  it('that is refused is not retried, and its password is never shown', async () => {
    const onAuth = ({ password }, _session, done) => done(reply(535, `${password} is wrong`));
    const smtp = await startSmtp({ onAuth });
    const mailer = await smtp.mailer({ username: 'shop', password: 'hunter2' });
    const error = await failure(mailer, MailAuthenticationError);
    expect([error.responseCode, smtp.connections]).toEqual([535, 1]);
    expect(inspect([error, mailer], { depth: 20, showHidden: true })).not.toContain('hunter2');
  });

  it('that is missing is named', async () => {
    const smtp = await startSmtp({ authOptional: false });
    const error = await failure(smtp.mailer(), MailAuthenticationError);
    expect(error.message).toContain("Set 'username' and 'password'");
  });
});

describe('refusals', () => {
  const both = { ...hello, to: ['ada@example.com', 'bob@example.com'] };

  it.each([false, true])(
    'of one recipient leave the other served (no pipelining: %s)',
    async (hide) => {
      const recipient = (address) => address.startsWith('bob') && reply(550, 'No such user');
      const smtp = await startSmtp({ recipient, hidePIPELINING: hide });
      expect(await (await smtp.mailer()).send(both)).toMatchObject({
        accepted: ['ada@example.com'],
        rejected: ['bob@example.com'],
        refusals: [{ responseCode: 550, reason: expect.stringContaining('No such user') }],
      });
      expect(smtp.mails).toMatchObject([{ recipients: ['ada@example.com'] }]);
      expect(smtp.recipients).toEqual(both.to);
    },
  );

  it('with 4xx are retried for that recipient alone', async () => {
    const smtp = await startSmtp({
      recipient: (to, n) => to.startsWith('bob') && n < 3 && reply(451),
    });
    const result = await (await smtp.mailer()).send(both);
    expect(result).toMatchObject({ accepted: both.to, rejected: [] });
    expect(smtp.mails.map((mail) => mail.recipients)).toEqual(both.to.map((to) => [to]));
    expect(smtp.mails.map((mail) => mail.messageId)).toEqual([result.messageId, result.messageId]);
  });

  it('of everybody reject, and leave the mailer usable', async () => {
    const smtp = await startSmtp({ recipient: (_to, n) => n === 1 && reply(550) });
    const mailer = await smtp.mailer();
    const error = await failure(mailer, MailTransportError, both);
    expect(error.refusals.map(({ address }) => address)).toEqual(both.to);
    expect(error.responseCode).toBe(550);
    expect((await mailer.send(hello)).accepted).toEqual([hello.to]);
  });

  it.each([
    [421, 3],
    [451, 3],
    [554, 1],
  ])('of the content with %d end after %d attempts', async (code, attempts) => {
    const smtp = await startSmtp({ data: () => reply(code) });
    const error = await failure(smtp.mailer({ maxRetries: 2 }), MailTransportError);
    expect([error.responseCode, smtp.recipients.length]).toEqual([code, attempts]);
  });

  it("come before the upload for a mail past the server's size", async () => {
    const smtp = await startSmtp({ size: 1000 });
    await failure(smtp.mailer(), MailMessageError, { ...hello, text: 'word '.repeat(500) });
    expect(smtp.commands).not.toContain('DATA');
  });
});
