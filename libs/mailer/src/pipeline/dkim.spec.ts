import { spawn, spawnSync } from 'node:child_process';
import { generateKeyPairSync } from 'node:crypto';
import { createInterface } from 'node:readline';
import { inspect } from 'node:util';
import { Secret } from 'nestjs-rookery/core';
import { createMailer } from 'nestjs-rookery/mailer';
import { afterTest, hello, openMailer } from '../../test/smtp-server.js';

function newKey(type = 'rsa', modulusLength = 1024, more = {}) {
  const { publicKey, privateKey } = generateKeyPairSync(type, { modulusLength });
  const published = publicKey.export({ type: 'spki', format: 'der' }).toString('base64');
  return {
    pem: privateKey.export({ type: 'pkcs8', format: 'pem', ...more }),
    record: `v=DKIM1; p=${published}`,
  };
}

const [first, second] = [newKey('rsa', 2048), newKey()];
const dkim = { domain: 'example.com', selector: 'one', privateKey: first.pem };

const python = ['/usr/bin/python3', 'python3'].find(
  (program) => spawnSync(program, ['-c', 'import aiosmtpd, dkim']).status === 0,
);

describe(`DKIM at an independent server${python ? '' : ' (needs python3-aiosmtpd and python3-dkim)'}`, () => {
  (python ? it : it.skip)('verifies with each key, and not once the mail is changed', async () => {
    const records = {
      'one._domainkey.example.com.': first.record,
      'two._domainkey.example.com.': second.record,
    };
    const server = spawn(python, ['libs/mailer/test/verify-dkim.py', JSON.stringify(records)], {
      stdio: ['pipe', 'pipe', 'inherit'],
    });
    afterTest(() => server.stdin.end());
    const lines = createInterface(server.stdout)[Symbol.asyncIterator]();
    const next = async () => JSON.parse((await lines.next()).value);
    const onOneLine = new Secret(second.pem.replaceAll('\n', '\\n'));
    const mailer = await openMailer({
      host: '127.0.0.1',
      port: await next(),
      encryption: 'none',
      dkim: [
        { ...dkim, privateKey: Buffer.from(first.pem) },
        { ...dkim, selector: 'two', privateKey: onOneLine },
      ],
    });

    for (const fields of [
      {},
      { text: '.\n..dots and spaces  \n\n\n' },
      { text: undefined },
      { subject: 'طلبك جاهز '.repeat(20), from: 'Bücher <shop@example.com>', html: '<p>Grüße</p>' },
      { attachments: [{ content: Buffer.alloc(200_000, 7), filename: 'Maß.bin' }] },
    ]) {
      await mailer.send({ ...hello, bcc: 'bob@example.com', ...fields });
      expect(await next()).toEqual({
        to: ['ada@example.com', 'bob@example.com'],
        valid: [true, true],
        forged: [false, false],
      });
    }
  });
});

it.each([
  ['a path', { privateKey: './dkim.pem' }, "'dkim.privateKey' must be the PEM text of an RSA key"],
  ['a short key', { privateKey: newKey('rsa', 512).pem }, '1024 bits or more'],
  ['an Ed25519 key', { privateKey: newKey('ed25519').pem }, 'an RSA key'],
  [
    'a locked key',
    { privateKey: newKey('rsa', 1024, { cipher: 'aes-128-cbc', passphrase: 'open' }).pem },
    'passphrase',
  ],
  ['no selector', { selector: undefined }, "'dkim.selector' is missing"],
  ['a domain with a tag', { domain: 'example.com; l=0' }, "'dkim.domain' must be a DNS name"],
])('refuses DKIM with %s at the start, without showing the key', async (_what, change, problem) => {
  const error = await createMailer({ url: 'memory:', dkim: { ...dkim, ...change } }).catch(
    (e) => e,
  );
  expect(error.message).toContain(problem);
  expect(inspect(error)).not.toContain('PRIVATE KEY');
});
