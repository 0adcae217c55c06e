import type { StoredMail } from '../mailbox/mailbox.js';

/**
 * `FakeMailer` puts a `() => MailDiversion` under this token, which the module calls at boot. It
 * is a registered symbol, so that the test kit need not load this library.
 */
export const MAIL_DIVERSION = Symbol.for('nestjs-rookery/mailer: diversion');

/** Takes the place of the transport and the outbox in a test. */
export interface MailDiversion {
  /** What it throws, `send` rejects with. */
  sent(mail: StoredMail): void;
  /** Called when the unit of work commits. */
  queued(mail: StoredMail): void;
}
