import type { Clock } from 'nestjs-rookery/core';
import { backoff, inSpan } from '#core';
import { reportAttempt } from '../diagnostics.js';
import { isDeferred, MailerError, MailTransportError, type MailRefusal } from '../errors.js';
import type { MailerSettings } from '../mailer.settings.js';
import { recipientsOf, type Mail } from '../message/mail.js';
import type { Transports } from '../routing/transports.js';
import { signMail } from './dkim.js';
import { encodeMail } from './encode-mail.js';

export interface MailSendResult {
  /** The mail's id in the `Mailbox`. */
  readonly id: string;
  /** The Message-ID header, with its angle brackets. */
  readonly messageId: string;
  /** The addresses that got the mail, Cc and Bcc included. */
  readonly accepted: string[];
  /** The addresses that did not. */
  readonly rejected: string[];
  /** Why each of `rejected` was. */
  readonly refusals: MailRefusal[];
}

interface SendTerms {
  readonly transport?: string;
  /** Default: all of the mail's. */
  readonly recipients?: readonly string[];
  readonly maxRetries?: number;
  /** How many attempts an earlier delivery of this mail made. Default: none. */
  readonly earlierAttempts?: number;
}

const MAX_RETRY_DELAY_MS = 30_000;

/** Hands mail to the transport, and tries again for those whose failure was temporary. */
export class Courier {
  constructor(
    private readonly transports: Transports,
    private readonly settings: MailerSettings,
    private readonly clock: Clock,
  ) {}

  /** Rejects only when nobody got the mail, so that a caller who tries again sends no duplicate. */
  deliver(mail: Mail, delivery: SendTerms): Promise<MailSendResult> {
    return inSpan(
      () => ({ name: 'send mail', kind: 'CLIENT', attributes: { 'rookery.mail.id': mail.id } }),
      () => this.#deliver(mail, delivery),
    );
  }

  async #deliver(mail: Mail, delivery: SendTerms): Promise<MailSendResult> {
    const { recipients = recipientsOf(mail), maxRetries = this.settings.maxRetries } = delivery;
    const raw = await signMail(await encodeMail(mail), this.settings.dkim);
    const failed = new Map<string, MailRefusal>();
    let failure: MailerError | undefined;
    let to = recipients;
    for (let attempt = 1; ; attempt++) {
      const envelope = { from: mail.from.address, to, raw, mail };
      const outcome = await this.transports.attempt(envelope, delivery.transport);
      reportAttempt(envelope, attempt + (delivery.earlierAttempts ?? 0), outcome);
      failure = outcome instanceof MailerError ? outcome : undefined;
      const refusals = outcome instanceof MailerError ? refuseAll(to, outcome) : outcome;
      for (const address of to) failed.delete(address);
      for (const refusal of refusals) failed.set(refusal.address, refusal);
      to = refusals
        .filter((refusal) => failure?.isTemporary ?? isDeferred(refusal))
        .map(({ address }) => address);
      if (to.length === 0 || attempt > maxRetries) break;
      const baseMs = this.settings.retryDelayMs;
      const maxMs = Math.max(baseMs, MAX_RETRY_DELAY_MS);
      await this.clock.sleep(backoff(attempt, { baseMs, maxMs }));
    }
    const refusals = recipients.flatMap((address) => failed.get(address) ?? []);
    const accepted = recipients.filter((address) => !failed.has(address));
    if (accepted.length === 0) throw failure ?? allRefused(refusals);
    const rejected = refusals.map(({ address }) => address);
    return { id: mail.id, messageId: mail.messageId, accepted, rejected, refusals };
  }
}

export function describeRefusals(refusals: readonly MailRefusal[]): string {
  const shown = refusals.slice(0, 5).map(({ address, reason }) => `${address} (${reason})`);
  return shown.join(', ') + (refusals.length > 5 ? ` and ${refusals.length - 5} more` : '');
}

function refuseAll(to: readonly string[], { responseCode, message }: MailerError): MailRefusal[] {
  return to.map((address) => ({ address, responseCode, reason: message }));
}

function allRefused(refusals: readonly MailRefusal[]): MailTransportError {
  const deferred = refusals.find(isDeferred);
  return new MailTransportError(`Every recipient was refused: ${describeRefusals(refusals)}.`, {
    responseCode: (deferred ?? refusals[0])?.responseCode,
    isTemporary: deferred !== undefined,
    refusals,
  });
}
