import { isAscii } from 'node:buffer';
import { MailMessageError, type MailRefusal } from '../../errors.js';
import type { MailEnvelope } from '../transport.js';

/** How a mail goes to one server, by the extensions that the server offers. */
export interface TransactionPlan {
  readonly to: string[];
  /** Those whose address this server cannot carry. */
  readonly refusals: MailRefusal[];
  readonly is8Bit: boolean;
  readonly hasUtf8Headers: boolean;
}

const NON_ASCII = /[^\0-\x7f]/;
const NO_UTF8 = 'an address or header is not ASCII, and the mail server does not offer SMTPUTF8.';

/** The keywords of an EHLO reply, whose first line is the server's name. */
export function readExtensions(reply: string): Set<string> {
  return new Set(reply.toUpperCase().match(/(?<=\n250[ -])[\w-]+/g));
}

/** Throws for a mail that this server must not be given (RFC 6152 and 6531). */
export function planTransaction(
  { to, raw }: MailEnvelope,
  extensions: ReadonlySet<string>,
): TransactionPlan {
  const is8Bit = !isAscii(raw);
  const hasUtf8Headers = is8Bit && !isAscii(raw.subarray(0, raw.indexOf('\r\n\r\n')));
  if (extensions.has('SMTPUTF8')) return { to: [...to], refusals: [], is8Bit, hasUtf8Headers };
  if (hasUtf8Headers) throw new MailMessageError(NO_UTF8);
  if (is8Bit && !extensions.has('8BITMIME')) {
    throw new MailMessageError(
      'an attached mail is not ASCII, and the mail server does not offer 8BITMIME. Attach it as ' +
        'application/octet-stream.',
    );
  }
  const refusals = to
    .filter((address) => NON_ASCII.test(address))
    .map((address) => ({ address, responseCode: 553, reason: `Not sent: ${NO_UTF8}` }));
  return { to: to.filter((address) => !NON_ASCII.test(address)), refusals, is8Bit, hasUtf8Headers };
}
