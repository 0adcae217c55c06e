export { createMailer } from './create-mailer.js';
export {
  MailAuthenticationError,
  MailConnectionError,
  MailerError,
  MailMessageError,
  MailTransportError,
  type Refusal,
} from './errors.js';
export { Mailbox, type StoredMail } from './mailbox.js';
export { Mailer, type MailDiversion, type QueuedMail } from './mailer.js';
export { MailerModule } from './mailer.module.js';
export type {
  MailerOptions,
  MailQueueOptions,
  MailTransformer,
  SmtpEncryption,
  SmtpOptions,
  SmtpTlsOptions,
} from './mailer.options.js';
export type { Address, AddressInput } from './message/address.js';
export type { Attachment, AttachmentInput, AttachmentSource } from './message/attachment.js';
export { MailMessage, type MailFields } from './message/mail-message.js';
export type { Mail, MailAttachment } from './message/mail.js';
export type { SendResult } from './pipeline/courier.js';
export type { MailEnvelope, MailTransport, TransportResult } from './transport.js';
