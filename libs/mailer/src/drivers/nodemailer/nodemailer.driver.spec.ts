import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { inspect } from 'node:util';
import { SendEmailCommand, SESv2Client } from '@aws-sdk/client-sesv2';
import { simpleParser } from 'mailparser';
import { HealthChecks } from 'nestjs-rookery/core';
import { createTransport } from 'nodemailer';
import { outcomeOf } from '../../../../../test/support/limits.js';
import { bootMailer } from '../../../test/mail-app.js';
import { afterTest, hello, openMailer, reply, startSmtp } from '../../../test/smtp-server.js';

const from = 'Shop <shop@example.com>';

describe("nodemailer's SES transport", () => {
  /** `refuse` may give a request its status and type of error. */
  async function bootSes(refuse = () => undefined) {
    const requests = [];
    const server = createServer(async (request, response) => {
      const body = await json(request);
      const [status, type] = refuse(body, requests.push(body)) ?? [200];
      response.writeHead(status, type && { 'x-amzn-errortype': type });
      response.end(JSON.stringify({ MessageId: 'one', message: type }));
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const sesClient = new SESv2Client({
      endpoint: `http://127.0.0.1:${server.address().port}`,
      region: 'eu-west-1',
      credentials: { accessKeyId: 'test', secretAccessKey: 'test' },
      defaultsMode: 'legacy',
      maxAttempts: 1,
    });
    afterTest(() => [sesClient.destroy(), server.close()]);
    const transport = createTransport({ SES: { sesClient, SendEmailCommand } });
    const { app, mailer } = await bootMailer({ from, transport, retryDelay: '1ms' });
    const isHealthy = async () => (await app.resolve(HealthChecks).run('15s')).checks[0].healthy;
    return { mailer, requests, isHealthy };
  }

  it('gets the encoded mail, with Bcc in the envelope only', async () => {
    const { mailer, requests } = await bootSes();
    const { messageId } = await mailer.send({ ...hello, bcc: 'hidden@example.com' });
    const [{ FromEmailAddress, Destination, Content }] = requests;
    expect([FromEmailAddress, Destination.ToAddresses]).toEqual([
      from,
      [hello.to, 'hidden@example.com'],
    ]);
    const raw = Buffer.from(Content.Raw.Data, 'base64');
    expect(await simpleParser(raw)).toMatchObject({ messageId, subject: 'Hello' });
    expect(String(raw)).not.toContain('hidden');
  });

  it.each([
    [429, 'TooManyRequestsException', 'ok', 2],
    [503, 'ServiceUnavailable', 'ok', 2],
    [400, 'MessageRejected', 'mailer.transport', 1],
    [403, 'UnrecognizedClientException', 'mailer.authentication', 1],
  ])('takes %d %s for what it is', async (status, type, outcome, attempts) => {
    const { mailer, requests } = await bootSes((_body, n) =>
      n === 1 ? [status, type] : undefined,
    );
    expect([await outcomeOf(mailer.send(hello)), requests.length]).toEqual([outcome, attempts]);
  });

  it.each([
    [400, 'BadRequestException', true],
    [403, 'UnrecognizedClientException', false],
  ])('that answers its probe with %d %s is healthy: %s', async (status, type, expected) => {
    expect(await (await bootSes(() => [status, type])).isHealthy()).toBe(expected);
  });
});

describe("nodemailer's SMTP transport", () => {
  const over = ({ port }) => createTransport({ host: '127.0.0.1', port, ignoreTLS: true });

  it('has its refusals reported, and only the deferred retried', async () => {
    const recipient = (to, n) =>
      to.startsWith('gone') ? reply(550) : to.startsWith('late') && n < 3 && reply(450);
    const smtp = await startSmtp({ recipient });
    const mailer = await openMailer({ transport: over(smtp), retryDelay: '1ms' });
    const result = await mailer.send({ ...hello, cc: ['gone@example.com', 'late@example.com'] });
    expect(result.refusals).toMatchObject([{ address: 'gone@example.com', responseCode: 550 }]);
    expect(smtp.mails.map(({ recipients }) => recipients)).toEqual([
      [hello.to],
      ['late@example.com'],
    ]);
  });

  it('fails over when it cannot connect', async () => {
    const server = createServer().on('connection', (socket) => socket.destroy());
    await once(server.listen(0, '127.0.0.1'), 'listening');
    afterTest(() => server.close());
    const spare = { failover: ['spare'], transports: { spare: { url: 'memory:' } } };
    const mailer = await openMailer({ transport: over(server.address()), ...spare });
    await mailer.send(hello);
    expect(await mailer.mailbox.list()).toHaveLength(1);
  });
});

describe('a transport plugin', () => {
  const plugin = (send) => ({ name: 'api', version: '1', send });

  it('gets the mail in parts, and is closed with the mailer', async () => {
    let [data, isClosed] = [undefined, false];
    const send = (mail, done) => mail.normalize((error, parts) => done(error, (data = parts)));
    const mailer = await openMailer({
      transport: { ...plugin(send), close: () => (isClosed = true) },
    });
    const attachments = [{ filename: 'a.txt', content: 'ü' }];
    await mailer.send({
      ...hello,
      bcc: 'Bob <bob@example.com>',
      attachments,
      headers: { 'X-A': 'b' },
    });
    await mailer.close();
    expect(data).toMatchObject({
      from: { address: 'shop@example.com' },
      to: [{ address: hello.to }],
      bcc: [{ address: 'bob@example.com', name: 'Bob' }],
      subject: 'Hello',
      text: 'Hi.',
      attachments: [{ contentType: 'text/plain; charset=utf-8', content: 'w7w=' }],
      normalizedHeaders: { 'X-A': 'b' },
    });
    expect(isClosed).toBe(true);
  });

  it("does not show the key in its HTTP client's error, and fails the health check", async () => {
    const failure = Object.assign(new Error('Unauthorized'), {
      response: { status: 401, key: 'hunter2' },
    });
    const { app, mailer } = await bootMailer({
      from,
      transport: plugin((_mail, done) => done(failure)),
    });
    const error = await mailer.send(hello).catch((thrown) => thrown);
    expect(error.code).toBe('mailer.authentication');
    expect(inspect(error, { depth: 20, showHidden: true })).not.toContain('hunter2');
    expect((await app.resolve(HealthChecks).run()).checks).toMatchObject([{ healthy: false }]);
  });

  it('has a deadline', async () => {
    const mailer = await openMailer({
      transport: plugin(() => {}),
      timeout: '20ms',
      maxRetries: 0,
    });
    await expect(mailer.send(hello)).rejects.toThrow('did not answer within 20ms');
  });
});
