export { createMailer } from './create-mailer.js';
export {
  MailAuthenticationError,
  MailConnectionError,
  MailerError,
  MailMessageError,
  MailTransportError,
  type Refusal,
} from './errors.js';
export { Mailbox, type StoredMail } from './mailbox/mailbox.js';
export { Mailer, type MailDiversion, type QueuedMail } from './mailer.js';
export { MailerModule } from './mailer.module.js';
export type {
  DkimOptions,
  MailerExtras,
  MailerOptions,
  MailQueueOptions,
  MailTransformer,
  MailTransportOptions,
  SendOptions,
  SmtpEncryption,
  SmtpOptions,
  SmtpTlsOptions,
} from './mailer.options.js';
export type { Address, AddressInput } from './message/address.js';
export type { Attachment, AttachmentInput, AttachmentSource } from './message/attachment.js';
export { MailMessage, type MailFields, type MailTemplate } from './message/mail-message.js';
export type { Mail, MailAttachment } from './message/mail.js';
export type { SendResult } from './pipeline/courier.js';
export { MailBatchError, type BatchOptions, type BatchResult } from './send-batch.js';
export type { MailEnvelope, MailTransport, TransportResult } from './transport.js';
