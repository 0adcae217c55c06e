import * as base64 from 'nodemailer/lib/base64';
import MailComposer from 'nodemailer/lib/mail-composer';
import * as quotedPrintable from 'nodemailer/lib/qp';
import type { MailAddress } from '../message/address.js';
import type { Mail } from '../message/mail.js';
import { toMimePart } from './mime-part.js';
import { assertLineLengths, withCrlf } from './wire-lines.js';
import { wireHeader } from './wire-header.js';

/** Up to here, setting up the composer's streams costs more than encoding the text in one go. */
const MAX_DIRECT_TEXT_LENGTH = 64 * 1024;

type MimeNode = ReturnType<MailComposer['compile']>;

/** The MIME form of a mail, which is the same bytes on every attempt. */
export async function encodeMail(mail: Mail): Promise<Buffer> {
  const root = new MailComposer({
    from: copyAddress(mail.from),
    to: mail.to.map(copyAddress),
    cc: mail.cc.map(copyAddress),
    replyTo: mail.replyTo.map(copyAddress),
    messageId: mail.messageId,
    date: mail.date,
    text: withCrlf(mail.text),
    html: withCrlf(mail.html ?? ''),
    attachments: mail.attachments.map(toMimePart),
    baseBoundary: mail.id.slice(-17).replace('-', ''),
    disableFileAccess: true,
    disableUrlAccess: true,
  }).compile();
  for (const [name, value] of [
    ['Subject', mail.subject] as const,
    ...Object.entries(mail.headers),
  ]) {
    if (value) root.addHeader(name, wireHeader(name, value));
  }
  const length = mail.text.length + (mail.html?.length ?? 0);
  const isDirect = mail.attachments.length === 0 && length <= MAX_DIRECT_TEXT_LENGTH;
  const raw = isDirect ? writeRoot(root) : await root.build();
  assertLineLengths(raw);
  return raw;
}

function writeRoot(root: MimeNode): Buffer {
  const whole = writeNode(root);
  return Buffer.from(whole.endsWith('\r\n') ? whole : `${whole}\r\n`);
}

function writeNode(node: MimeNode): string {
  const head = `${node.buildHeaders()}\r\n\r\n`;
  if (node.multipart) {
    const boundary = `--${String(node.boundary)}`;
    const parts = node.childNodes.map((child) => `${boundary}\r\n${writeNode(child)}\r\n`);
    return `${head}${parts.join('')}${boundary}--\r\n`;
  }
  const text = typeof node.content === 'string' ? node.content : '';
  switch (node.getTransferEncoding()) {
    case 'base64':
      return head + base64.wrap(base64.encode(text), 76);
    case 'quoted-printable':
      return head + quotedPrintable.wrap(quotedPrintable.encode(text), 76);
    default:
      return head + text;
  }
}

// The composer writes to the addresses it is given.
export function copyAddress({ address, name = '' }: MailAddress): Required<MailAddress> {
  return { address, name };
}
