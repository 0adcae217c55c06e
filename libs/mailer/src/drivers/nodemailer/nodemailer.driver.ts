import type { SendMailOptions, Transport } from 'nodemailer';
import type { MailRefusal } from '../../errors.js';
import type { MailAddress } from '../../message/address.js';
import { copyAddress } from '../../pipeline/encode-mail.js';
import { toMimePart } from '../../pipeline/mime-part.js';
import { sendInTransactions } from '../send-in-transactions.js';
import type {
  MailDriver,
  MailEnvelope,
  MailTransportResult,
  NodemailerTransport,
} from '../transport.js';
import { withTimeout } from '../with-timeout.js';
import { httpStatusOf, refusalsOf, toMailerError } from './nodemailer-outcome.js';

interface Transporter {
  sendMail(mail: SendMailOptions): Promise<unknown>;
  verify?(): unknown;
  close?(): void;
}

/** Sends through a transport of nodemailer's: Amazon SES, sendmail, or a provider's plugin. */
export class NodemailerDriver implements MailDriver {
  readonly label = 'a nodemailer transport';
  #transporter: Promise<Transporter> | undefined;

  constructor(
    private readonly transport: NodemailerTransport,
    private readonly timeoutMs: number,
  ) {}

  readonly send = async (envelope: MailEnvelope): Promise<MailTransportResult> => ({
    refusals: await sendInTransactions(envelope.to, Infinity, (to) =>
      withTimeout(this.#transact({ ...envelope, to }), this.timeoutMs),
    ),
  });

  async check(): Promise<boolean> {
    try {
      return (await (await this.#open()).verify?.()) === true;
    } catch (error) {
      // The SES transport verifies by sending an invalid mail, and expects to be told so.
      if (httpStatusOf(error) === 400) return true;
      throw toMailerError(error);
    }
  }

  close(): void {
    (this.transport as Pick<Transporter, 'close'>).close?.();
  }

  async #transact(envelope: MailEnvelope): Promise<MailRefusal[]> {
    try {
      return refusalsOf(await (await this.#open()).sendMail(toNodemailerMail(envelope)));
    } catch (error) {
      const failure = toMailerError(error);
      const refusals = failure.code === 'mailer.transport' ? refusalsOf(error) : [];
      if (refusals.length < envelope.to.length) throw failure;
      return refusals;
    }
  }

  // On use, since nodemailer's entry point loads every transport that it has.
  #open(): Promise<Transporter> {
    const { transport } = this;
    return (this.#transporter ??=
      'sendMail' in transport
        ? Promise.resolve(transport as Transporter)
        : import('nodemailer').then((it) => it.createTransport(transport as Transport)));
  }
}

/** A transport that sends MIME reads `raw` and `envelope`. One that sends JSON reads the rest. */
function toNodemailerMail({ from, to, raw, mail }: MailEnvelope): SendMailOptions {
  const wanted = new Set(to);
  const list = (addresses: readonly MailAddress[]): Required<MailAddress>[] | undefined =>
    addresses.length > 0 ? addresses.map(copyAddress) : undefined;
  // An API delivers to everybody in these fields, and a retry is only for some of them.
  const recipients = (addresses: readonly MailAddress[]): Required<MailAddress>[] | undefined =>
    list(addresses.filter(({ address }) => wanted.has(address)));
  const fields = {
    from: copyAddress(mail.from),
    to: recipients(mail.to),
    cc: recipients(mail.cc),
    bcc: recipients(mail.bcc),
    replyTo: list(mail.replyTo),
    subject: mail.subject,
    text: mail.text,
    html: mail.html,
    attachments: mail.attachments.map(toMimePart),
    headers: { ...mail.headers },
    messageId: mail.messageId,
    date: mail.date,
  };
  // Plugins copy each key that is present.
  const present = Object.entries(fields).filter(([, value]) => value !== undefined);
  return { ...Object.fromEntries(present), raw, envelope: { from, to: [...to] } };
}
