export { createMailer } from './create-mailer.js';
export type { MailerDiagnostic } from './diagnostics.js';
export {
  MailAuthenticationError,
  MailConnectionError,
  MailerError,
  MailMessageError,
  MailTransportError,
  type MailFailureDetails,
  type MailRefusal,
} from './errors.js';
export { Mailbox, type StoredMail } from './mailbox/mailbox.js';
export { Mailer, type QueuedMail } from './mailer.js';
export { MailerModule } from './mailer.module.js';
export type {
  DkimOptions,
  MailerExtras,
  MailerOptions,
  MailQueueOptions,
  MailTransformer,
  MailTransportOptions,
  MailSendOptions,
  SmtpEncryption,
  SmtpOptions,
  SmtpTlsOptions,
  SmtpTokenSource,
} from './mailer.options.js';
export type { MailAddress, MailAddressInput } from './message/address.js';
export type {
  MailAttachmentInput,
  MailAttachmentSource,
  MessageAttachment,
} from './message/attachment.js';
export { MailMessage, type MailFields, type MailTemplate } from './message/mail-message.js';
export type { Mail, MailAttachment } from './message/mail.js';
export type { MailSendResult } from './pipeline/courier.js';
export type { MailBatchOptions } from './pipeline/send-batch.js';
export { MailBatchError, type MailBatchResult } from './errors.js';
export type {
  MailEnvelope,
  MailTransport,
  MailTransportResult,
  NodemailerTransport,
} from './drivers/transport.js';
