import MailComposer from 'nodemailer/lib/mail-composer';
import { encodeWord } from 'nodemailer/lib/mime-funcs';
import type { Address } from '../message/address.js';
import type { Mail } from '../message/mail.js';

// Left as it is, the first would be decoded by the reader and the second overrun SMTP's line limit.
const NEEDS_ENCODING = /=\?[^?\s]+\?[bq]\?|(?<!\S)\S{900}/i;

/** The MIME form of a mail, which is the same bytes on every attempt. */
export async function encodeMail(mail: Mail): Promise<Buffer> {
  const root = new MailComposer({
    from: copy(mail.from),
    to: mail.to.map(copy),
    cc: mail.cc.map(copy),
    replyTo: mail.replyTo.map(copy),
    messageId: mail.messageId,
    date: mail.date,
    text: withCrlf(mail.text),
    html: withCrlf(mail.html ?? ''),
    attachments: mail.attachments.map((attachment) => ({ ...attachment })),
    baseBoundary: mail.id.slice(-17).replace('-', ''),
    disableFileAccess: true,
    disableUrlAccess: true,
  }).compile();
  for (const [name, value] of [
    ['Subject', mail.subject] as const,
    ...Object.entries(mail.headers),
  ]) {
    if (value) root.addHeader(name, headerValue(value));
  }
  return root.build();
}

function headerValue(text: string): string | { prepared: true; foldLines: true; value: string } {
  if (!NEEDS_ENCODING.test(text)) return text;
  return { prepared: true, foldLines: true, value: encodeWord(text, 'B', 52) };
}

// The composer writes to the addresses it is given.
function copy({ address, name = '' }: Address): Required<Address> {
  return { address, name };
}

function withCrlf(text: string): string {
  return text.replace(/\r\n?|\n/g, '\r\n');
}
