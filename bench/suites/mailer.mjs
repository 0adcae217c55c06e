import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect } from 'node:net';
import { text as readText } from 'node:stream/consumers';
import { isMainThread, parentPort, Worker } from 'node:worker_threads';

const envelope = {
  from: 'Shop <shop@example.com>',
  to: 'Ada <ada@example.com>',
  subject: 'Your order 1042',
};
const lines = Array.from({ length: 20 }, (_, index) => `Item ${index}: Nistkästen, 34,50 €`);
const mails = {
  'a text mail': { ...envelope, text: 'Thank you for your order 1042.' },
  'a mail with text and HTML': {
    ...envelope,
    text: `${lines.join('\n')}\nThank you for your order 1042.`,
    html: `<ul>${lines.map((line) => `<li>${line}</li>`).join('\n')}</ul>`,
  },
};

if (isMainThread) await measure();
else await serve();

// In a thread of its own, so that its work is not counted as a client's. It refuses a wrong mail.
async function serve() {
  const { SMTPServer } = await import('smtp-server');
  const server = new SMTPServer({
    authOptional: true,
    disableReverseLookup: true,
    async onData(stream, _session, done) {
      const raw = await readText(stream);
      const isWhole = raw.includes('Subject: Your order 1042') && raw.includes('Thank you');
      done(isWhole ? null : new Error('The mail is not whole.'));
    },
  });
  server.on('error', () => {});
  // Otherwise its replies to pipelined commands wait for a delayed ACK, which hides the clients.
  server.server.on('connection', (socket) => socket.setNoDelay(true));
  server.listen(0, '127.0.0.1', () => parentPort.postMessage(server.server.address().port));
}

async function measure() {
  const { createTransport } = await import('nodemailer');
  const { createMailer } = await import('../../dist/libs/mailer/src/index.js');
  const { compare } = await import('../harness.mjs');
  const server = new Worker(new URL(import.meta.url));
  const [port] = await once(server, 'message');
  const host = '127.0.0.1';

  const mailer = await createMailer({ host, port, encryption: 'none', poolSize: 1 });
  const pool = createTransport({
    host,
    port,
    ignoreTLS: true,
    pool: true,
    maxConnections: 1,
    maxMessages: Infinity,
    getSocket(_options, done) {
      const connection = connect({ host, port, noDelay: true }, () => done(null, { connection }));
    },
  });
  const peer = 'nodemailer, pooled, no-delay';
  for (const [name, mail] of Object.entries(mails)) {
    await compare(`Mail over one connection: ${name}`, {
      contenders: { Rookery: () => mailer.send(mail), [peer]: () => pool.sendMail({ ...mail }) },
      check: ({ accepted }) => assert.deepEqual(accepted, ['ada@example.com']),
      targets: { [peer]: 1 },
      batch: 10,
    });
  }
  await mailer.close();
  pool.close();
  await server.terminate();
}
