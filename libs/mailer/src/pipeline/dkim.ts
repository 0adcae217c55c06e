import { createPrivateKey, type KeyObject } from 'node:crypto';
import { buffer } from 'node:stream/consumers';
import { types } from 'node:util';
import DKIM from 'nodemailer/lib/dkim';
import { isPlainObject, OptionReader } from '#core';
import type { DkimOptions } from '../mailer.options.js';

export interface DkimKey {
  readonly domainName: string;
  readonly keySelector: string;
  readonly privateKey: KeyObject;
}

const MIN_KEY_BITS = 1024;
const DNS_NAME = /^[\w-]{1,63}(\.[\w-]{1,63})*$/;

/** Keys are checked at the start, since nodemailer leaves a mail unsigned when one does not work. */
export function readDkimKeys(owner: string, given: unknown): DkimKey[] {
  if (given === undefined) return [];
  return [given].flat().map((entry: unknown, index) => {
    const path = Array.isArray(given) ? `dkim[${index}]` : 'dkim';
    if (!isPlainObject(entry)) {
      return new OptionReader(owner, {}).fail(path, 'must be { domain, selector, privateKey }.');
    }
    const { privateKey: pem } = entry;
    const options = {
      ...entry,
      privateKey: types.isUint8Array(pem) ? Buffer.from(pem).toString() : pem,
    };
    const read = new OptionReader(
      owner,
      options as DkimOptions,
      ['domain', 'selector', 'privateKey'],
      `${path}.`,
    );
    const name = (key: 'domain' | 'selector'): string =>
      read.parse(key, 'a DNS name in ASCII', (value) => DNS_NAME.exec(String(value))?.[0]) ??
      read.fail(key, 'is missing.');
    return {
      domainName: name('domain'),
      keySelector: name('selector'),
      privateKey:
        toRsaKey(read.secret('privateKey')?.reveal() ?? '') ??
        read.fail(
          'privateKey',
          `must be the PEM text of an RSA key of ${MIN_KEY_BITS} bits or more, without a passphrase.`,
        ),
    };
  });
}

export async function signMail(raw: Buffer, keys: readonly DkimKey[]): Promise<Buffer> {
  return keys.length === 0 ? raw : buffer(new DKIM({ keys: [...keys] }).sign(raw));
}

function toRsaKey(pem: string): KeyObject | undefined {
  try {
    // A variable often holds the key on one line. The empty passphrase keeps OpenSSL from prompting.
    const key = createPrivateKey({ key: pem.replaceAll('\\n', '\n'), passphrase: '' });
    const bits = key.asymmetricKeyDetails?.modulusLength ?? 0;
    return key.asymmetricKeyType === 'rsa' && bits >= MIN_KEY_BITS ? key : undefined;
  } catch {
    return undefined;
  }
}
