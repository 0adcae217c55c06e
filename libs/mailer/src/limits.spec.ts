import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import { createServer, Socket } from 'node:net';
import { PassThrough } from 'node:stream';
import { jest } from '@jest/globals';
import { Clock } from 'nestjs-rookery/core';
import { MailConnectionError } from 'nestjs-rookery/mailer';
import { eventually, FakeClock, FakeMailer } from 'nestjs-rookery/testing';
import { Runtime, Shutdown } from '#core';
import { afterExactly, outcomeOf } from '../../../test/support/limits.js';
import { startProxy } from '../../../test/support/tcp-proxy.js';
import { bootMailer } from '../test/mail-app.js';
import { afterTest, hello, openMailer, reply, startSmtp } from '../test/smtp-server.js';
import { MemoryDriver } from './drivers/memory.driver.js';
import { SmtpPool } from './drivers/smtp/smtp-pool.js';

const from = 'shop@example.com';
const x = (length) => 'x'.repeat(length);
const never = () => new Promise(() => {});

afterEach(() => jest.restoreAllMocks());

describe('a message', () => {
  const file = (details) => ({ attachments: [{ content: '', ...details }] });
  const textBytes = hello.subject.length + hello.text.length;

  it.each([
    ['size', 25 * 1024 ** 2, (n) => file({ content: Buffer.alloc(n - textBytes) })],
    ['address', 254, (n) => ({ to: `${x(n - 12)}@example.com` })],
    ['address in ASCII', 254, (n) => ({ to: `${x(n - 17)}@bücher.de` })],
    ['display name', 400, (n) => ({ to: { address: hello.to, name: x(n) } })],
    ['header name', 76, (n) => ({ headers: { [x(n)]: 'a' } })],
    ['file name', 900, (n) => file({ filename: x(n) })],
    ['header line', 998, (n) => ({ headers: { References: `<${x(n - 3)}>` } })],
    ['cid', 250, (n) => file({ cid: x(n) })],
    ['half of a Message-ID', 250, (n) => ({ headers: { 'Message-ID': `<${x(n)}@${x(n)}>` } })],
  ])('may have its %s at %d and no more', async (_what, limit, fieldsOf) => {
    const { mailer } = await bootMailer({ from }, { fakes: [new FakeMailer()] });
    const send = (n) => outcomeOf(mailer.send({ ...hello, ...fieldsOf(n) }));
    expect([await send(limit), await send(limit + 1)]).toEqual(['ok', 'mailer.invalid_message']);
  });

  it.each([
    ['an attachment', file({ content: new PassThrough() }), 'mailer.invalid_message'],
    ['a transport', {}, 'mailer.connection'],
  ])('waits 30 s for %s', async (_what, fields, code) => {
    const mailer = await openMailer({ transport: never, maxRetries: 0 });
    const send = () => outcomeOf(mailer.send({ ...hello, ...fields }));
    expect(await afterExactly(30_000, send)).toBe(code);
  });

  it.each([
    [undefined, [1, 2, 4]],
    [7, [1, 2, 4, 8, 16, 30, 30]],
  ])('is retried, with maxRetries %s, after at most %j seconds', async (maxRetries, seconds) => {
    const waits = [];
    const clock = Object.assign(new Clock(), { sleep: async (ms) => void waits.push(ms / 1000) });
    const transport = () => Promise.reject(new MailConnectionError('Down.'));
    const { mailer } = await bootMailer({ from, transport, maxRetries }, { clock });
    jest.spyOn(Math, 'random').mockReturnValue(1);
    await expect(mailer.send(hello)).rejects.toThrow('Down.');
    expect(waits).toEqual(seconds);
  });
});

describe('SMTP', () => {
  /** A mailer that has one idle connection, and that connection's socket. */
  async function connected(behaviour = {}) {
    const smtp = await startSmtp(behaviour);
    const proxy = await startProxy(`smtp://127.0.0.1:${smtp.port}`);
    afterTest(() => proxy.stop());
    const clock = new FakeClock();
    const options = { ...smtp.settings, port: proxy.port, encryption: 'none', maxRetries: 0 };
    const { app, mailer } = await bootMailer(options, { clock });
    const connect = jest.spyOn(Socket.prototype, 'connect');
    await mailer.send(hello);
    return { app, smtp, proxy, clock, mailer, socket: connect.mock.contexts[0] };
  }

  // Node's own socket timers cannot be moved, so these read the setting and fire the event.
  it('gives a silent server 30 s', async () => {
    const { proxy, mailer, socket } = await connected();
    proxy.silence();
    const sending = mailer.send(hello);
    await eventually(() => expect(socket.timeout).toBe(30_000));
    socket.emit('timeout');
    await expect(sending).rejects.toThrow('did not answer within the timeout');
  });

  it('closes a connection after 5 min idle', async () => {
    const { smtp, socket } = await connected();
    expect([socket.timeout, smtp.openConnections()]).toEqual([300_000, 1]);
    socket.emit('timeout');
    await eventually(() => expect(smtp.openConnections()).toBe(0));
  });

  it('gives one step ten times the timeout', async () => {
    const { proxy, mailer } = await connected();
    proxy.silence();
    const send = () => outcomeOf(mailer.send(hello));
    expect(await afterExactly(300_000, send)).toBe('mailer.connection');
  });

  describe('gives the reply to a whole mail', () => {
    const data = ({ subject }) => subject === 'Slow' && never();

    it('10 min', async () => {
      const { mailer } = await connected({ data });
      const send = () => outcomeOf(mailer.send({ ...hello, subject: 'Slow' }));
      expect(await afterExactly(600_000, send)).toBe('mailer.connection');
    });

    it('25 s once the app shuts down', async () => {
      const { app, mailer } = await connected({ data });
      await app.resolve(Shutdown).beforeApplicationShutdown();
      const send = () => outcomeOf(mailer.send({ ...hello, subject: 'Slow' }));
      expect(await afterExactly(25_000, send)).toBe('mailer.transport');
    });
  });

  it('checks a connection with RSET after 1 s idle', async () => {
    const { smtp, clock, mailer } = await connected();
    await clock.advance('999ms');
    await mailer.send(hello);
    expect(smtp.commands).not.toContain('RSET');
    await clock.advance('1s');
    await mailer.send(hello);
    expect(smtp.commands).toContain('RSET');
  });

  it('gives that RSET 5 s', async () => {
    const { proxy, clock, mailer, socket } = await connected();
    proxy.silence();
    await clock.advance('1s');
    let sending;
    await afterExactly(5000, () => {
      sending = outcomeOf(mailer.send(hello));
      return once(socket, 'close');
    });
    await proxy.stop();
    expect(await sending).toBe('mailer.connection');
  });

  it('opens 5 connections and no more', async () => {
    const smtp = await startSmtp();
    const mailer = await smtp.mailer({ encryption: 'none' });
    await Promise.all(Array.from({ length: 6 }, () => mailer.send(hello)));
    expect([smtp.connections, smtp.mails.length]).toEqual([5, 6]);
  });

  it("keeps 500 characters of a server's reply", async () => {
    const smtp = await startSmtp({ recipient: (to) => reply(550, x(parseInt(to) - 4)) });
    const to = ['500@example.com', '501@example.com'];
    const error = await (await smtp.mailer()).send({ ...hello, to }).catch((thrown) => thrown);
    expect(error.refusals.map(({ reason }) => reason)).toEqual(Array(2).fill(`550 ${x(496)}`));
  });
});

// These call the drivers directly, since composing 10,000 mails takes seconds.
describe('10,000 mails and no more', () => {
  it('wait for a connection', async () => {
    const server = createServer((socket) => socket.destroy());
    await once(server.listen(0, '127.0.0.1'), 'listening');
    afterTest(() => server.close());
    const { port } = server.address();
    const settings = { host: '127.0.0.1', port, encryption: 'none', poolSize: 1, tls: {} };
    const pool = new SmtpPool(settings, 30_000, Runtime.standalone());
    const send = () => pool.send({ to: [hello.to] }).catch((error) => error.message);
    // The first has the connection.
    const [, ...others] = await Promise.all(Array.from({ length: 10_002 }, send));
    expect(others.findIndex((message) => message.includes('are waiting'))).toBe(10_000);
  });

  it('stay in the memory mailbox', async () => {
    const driver = new MemoryDriver();
    const mail = {
      from: { address: from },
      to: [],
      cc: [],
      bcc: [],
      replyTo: [],
      date: new Date(),
    };
    const keep = (id) => driver.send({ mail: { ...mail, id: String(id) } });
    for (let id = 1; id <= 10_000; id++) await keep(id);
    expect(await driver.get('1')).toBeDefined();
    await keep(10_001);
    expect([await driver.get('1'), (await driver.list()).length]).toEqual([undefined, 10_000]);
  });
});

describe('a batch', () => {
  it('has 5 mails under way', async () => {
    let [running, most] = [0, 0];
    const transport = async () => {
      most = Math.max(most, ++running);
      await new Promise(setImmediate);
      running--;
    };
    await (await openMailer({ transport })).sendBatch(Array(6).fill(hello));
    expect(most).toBe(5);
  });

  it('takes a concurrency of 1,000 and no more', async () => {
    const mailer = await openMailer({ url: 'memory:' });
    const send = (concurrency) => outcomeOf(mailer.sendBatch([hello], { concurrency }));
    expect([await send(1000), await send(1001)]).toEqual(['ok', 'core.invalid_options']);
  });
});

it('takes a DKIM key of 1,024 bits and no fewer', async () => {
  const open = (modulusLength) => {
    const { privateKey: key } = generateKeyPairSync('rsa', { modulusLength });
    const privateKey = key.export({ type: 'pkcs8', format: 'pem' });
    const dkim = { domain: 'example.com', selector: 'mail', privateKey };
    return outcomeOf(openMailer({ url: 'memory:', dkim }));
  };
  expect([await open(1024), await open(1023)]).toEqual(['ok', 'core.invalid_options']);
});
