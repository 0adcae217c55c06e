import type { MailRefusal } from '../errors.js';
import type { Mailbox } from '../mailbox/mailbox.js';
import type { Mail } from '../message/mail.js';

/** One attempt to deliver one mail. */
export interface MailEnvelope {
  readonly from: string;
  /** Who gets it in this attempt, Bcc included. A retry has only those who were deferred. */
  readonly to: readonly string[];
  /** The encoded MIME message, without Bcc. */
  readonly raw: Buffer;
  /** The same in parts, for a provider that takes JSON. */
  readonly mail: Mail;
}

export interface MailTransportResult {
  /** The recipients who did not get the mail. All others did. */
  readonly refusals?: readonly MailRefusal[];
}

/** Makes one attempt. The mailer retries after a `MailerError` that `isTemporary`. */
export type MailTransport = (
  envelope: MailEnvelope,
) => Promise<MailTransportResult | undefined> | Promise<void>;

/** What nodemailer's `createTransport` returns, or a transport plugin that it takes. */
export type NodemailerTransport =
  | { sendMail(mail: never): unknown }
  | {
      readonly name: string;
      readonly version: string;
      send(mail: never, callback: never): unknown;
    };

/** A transport, and what the mailer needs to run it. */
export interface MailDriver {
  /** For people. Never a secret. */
  readonly label: string;
  readonly send: MailTransport;
  readonly mailbox?: Mailbox;
  /** Rejects when it does not work. Resolves to `true` if it found that the login is accepted. */
  check?(): Promise<unknown>;
  close?(): void;
}
