import type { Duration, Secret, Size } from 'nestjs-rookery/core';
import type { MailTransport, NodemailerTransport } from './drivers/transport.js';
import type { MailAddressInput } from './message/address.js';
import type { MailMessage } from './message/mail-message.js';

/** `'tls'` requires STARTTLS, `'ssl'` is TLS from the first byte, and `'none'` is plain text. */
export type SmtpEncryption = 'tls' | 'ssl' | 'none';

/** Changes each valid message before it is sent or queued. */
export type MailTransformer = (message: MailMessage) => MailMessage | Promise<MailMessage>;

/** Gives a valid OAuth 2 access token. It is called for each new connection. */
export type SmtpTokenSource = () => string | Secret | Promise<string | Secret>;

export interface SmtpTlsOptions {
  /** The authorities to trust instead of Node's, as PEM. */
  ca?: string | Buffer;
  /** The name that the certificate must have. Default: the host. */
  servername?: string;
}

export interface SmtpOptions {
  /** Default: `MAIL_HOST`. */
  host?: string;
  /** Default: `MAIL_PORT`, else 587, or 465 with `'ssl'`. */
  port?: number;
  /** Default: `MAIL_ENCRYPTION`, else `'tls'`, or `'ssl'` on port 465. */
  encryption?: SmtpEncryption;
  /** Default: `MAIL_USERNAME`. */
  username?: string;
  /** Default: `MAIL_PASSWORD`. */
  password?: string | Secret;
  /** Logs in with XOAUTH2, in place of `password`. Default: none. */
  accessToken?: SmtpTokenSource;
  /** The wait for the server to accept a mail it has received. Default: 20 × `timeout`, so `'10m'`. */
  acceptTimeout?: Duration;
  /** The most connections that are open at once. Default: 5. */
  poolSize?: number;
  /** The name sent with EHLO. Default: the machine's. */
  clientName?: string;
  /** How the server's certificate is verified. Default: by Node's authorities and the host. */
  tls?: SmtpTlsOptions;
}

export interface MailQueueOptions {
  /** Attempts before a queued mail becomes a dead letter. Default: 15. */
  attempts?: number;
  /** The wait after the first failure, doubled after each further one. Default: `'5s'`. */
  retryDelay?: Duration;
  /** Queued mails that one process sends at once. Default: 5. */
  concurrency?: number;
}

export interface DkimOptions {
  /** The signing domain, usually the sender's. */
  domain: string;
  /** Names the DNS record `<selector>._domainkey.<domain>`. */
  selector: string;
  /** An RSA key of 1024 bits or more, as PEM. */
  privateKey: string | Buffer | Secret;
}

/** Where mail goes. Only the default transport reads the `MAIL_*` variables. */
export interface MailTransportOptions extends SmtpOptions {
  /** `smtp://user:pass@host:587`, `smtps://…`, `file:./var/mail` or `memory:`. Default: `MAIL_URL`. */
  url?: string | Secret;
  /** Your own transport, or one of nodemailer's, instead of `url` or `host`. */
  transport?: MailTransport | NodemailerTransport;
  /** Names of the transports that are tried in turn when this one is down. Default: none. */
  failover?: readonly string[];
}

export interface MailerExtras {
  /** The path of the mailbox page, such as `/dev/mail`. It answers in development and testing only. */
  mailboxPage?: string;
}

export interface MailSendOptions {
  /** The name of one of the `transports`. Default: `'default'`. */
  transport?: string;
}

export interface MailerOptions extends MailTransportOptions {
  /** More transports by name, beside the one called `default`. */
  transports?: Readonly<Record<string, MailTransportOptions>>;
  /** Signs each mail, once for each key. Default: no signature. */
  dkim?: DkimOptions | readonly DkimOptions[];
  /** The sender of a message that has none. Default: `MAIL_FROM_ADDRESS` and `MAIL_FROM_NAME`. */
  from?: MailAddressInput;
  /** How long a server or attachment may keep a mail waiting. Default: `MAIL_TIMEOUT`, else `'30s'`. */
  timeout?: Duration;
  /** Further attempts of `send` after a connection error or a 4xx reply. Default: 3. */
  maxRetries?: number;
  /** The wait before the first of them, doubled for each further one. Default: `'1s'`. */
  retryDelay?: Duration;
  /** The most that a mail's texts and attachments may hold, before encoding. Default: `'25MB'`. */
  maxSize?: Size;
  /** Change each message, in this order. Default: none. */
  transformers?: readonly MailTransformer[];
  /** How the outbox sends what `queue` stored. */
  queue?: MailQueueOptions;
}
