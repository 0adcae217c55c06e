import { channel } from 'node:diagnostics_channel';
import type { MailEnvelope } from './drivers/transport.js';
import { MailerError, type MailRefusal } from './errors.js';

/** What the `rookery:mailer` diagnostics channel carries after each attempt. */
export interface MailerDiagnostic {
  /** `sent` when at least one recipient got the mail. */
  readonly type: 'sent' | 'failed';
  readonly messageId: string;
  /** 1 on the first attempt. */
  readonly attempt: number;
  /** How many the attempt was for. */
  readonly recipients: number;
  /** How many of them did not get the mail. */
  readonly refused: number;
  /** Why the attempt failed as a whole, if it did. */
  readonly error?: MailerError;
}

const diagnostics = channel('rookery:mailer');

export function reportAttempt(
  { mail, to }: MailEnvelope,
  attempt: number,
  outcome: readonly MailRefusal[] | MailerError,
): void {
  if (!diagnostics.hasSubscribers) return;
  const isError = outcome instanceof MailerError;
  const refused = isError ? to.length : outcome.length;
  diagnostics.publish({
    type: refused < to.length ? 'sent' : 'failed',
    messageId: mail.messageId,
    attempt,
    recipients: to.length,
    refused,
    ...(isError && { error: outcome }),
  } satisfies MailerDiagnostic);
}
