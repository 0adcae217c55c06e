import { channel } from 'node:diagnostics_channel';
import type { Clock } from 'nestjs-rookery/core';
import { backoff } from '#core';
import { isTemporaryReply, MailerError, MailTransportError, type Refusal } from '../errors.js';
import type { MailerSettings } from '../mailer.settings.js';
import { recipientsOf, type Mail } from '../message/mail.js';
import type { Transports } from '../routing/transports.js';
import type { MailEnvelope } from '../transport.js';
import { signMail } from './dkim.js';
import { encodeMail } from './encode-mail.js';

export interface SendResult {
  /** The mail's id in the `Mailbox`. */
  readonly id: string;
  /** The Message-ID header, with its angle brackets. */
  readonly messageId: string;
  readonly accepted: string[];
  readonly rejected: string[];
  /** Why each of `rejected` was. */
  readonly refusals: Refusal[];
}

interface Delivery {
  readonly transport?: string;
  /** Default: all of the mail's. */
  readonly recipients?: readonly string[];
  readonly maxRetries?: number;
}

const LONGEST_RETRY_DELAY_MS = 30_000;

const attempts = channel('rookery:mailer');

/** Hands mail to the transport, and tries again for those whose failure was temporary. */
export class Courier {
  constructor(
    private readonly transports: Transports,
    private readonly settings: MailerSettings,
    private readonly clock: Clock,
  ) {}

  /** Rejects only when nobody got the mail, so that a caller who tries again sends no duplicate. */
  async deliver(mail: Mail, delivery: Delivery): Promise<SendResult> {
    const { recipients = recipientsOf(mail), maxRetries = this.settings.maxRetries } = delivery;
    const raw = await signMail(await encodeMail(mail), this.settings.dkim);
    const failed = new Map<string, Refusal>();
    let failure: MailerError | undefined;
    let to = recipients;
    for (let attempt = 1; ; attempt++) {
      const outcome = await this.#attempt(
        { from: mail.from.address, to, raw, mail },
        delivery.transport,
        attempt,
      );
      failure = outcome instanceof MailerError ? outcome : undefined;
      const refusals = outcome instanceof MailerError ? refuseAll(to, outcome) : outcome;
      for (const address of to) failed.delete(address);
      for (const refusal of refusals) failed.set(refusal.address, refusal);
      to = refusals
        .filter(({ responseCode }) => failure?.isTemporary ?? isTemporaryReply(responseCode))
        .map(({ address }) => address);
      if (to.length === 0 || attempt > maxRetries) break;
      const baseMs = this.settings.retryDelayMs;
      const maxMs = Math.max(baseMs, LONGEST_RETRY_DELAY_MS);
      await this.clock.sleep(backoff(attempt, { baseMs, maxMs }));
    }
    const refusals = recipients.flatMap((address) => failed.get(address) ?? []);
    const accepted = recipients.filter((address) => !failed.has(address));
    if (accepted.length === 0) throw failure ?? allRefused(refusals);
    const rejected = refusals.map(({ address }) => address);
    return { id: mail.id, messageId: mail.messageId, accepted, rejected, refusals };
  }

  async #attempt(
    envelope: MailEnvelope,
    transport: string | undefined,
    attempt: number,
  ): Promise<readonly Refusal[] | MailerError> {
    const { mail, to } = envelope;
    const outcome = await this.transports.attempt(envelope, transport);
    if (attempts.hasSubscribers) {
      const event = { messageId: mail.messageId, attempt, recipients: to.length };
      const result =
        outcome instanceof MailerError
          ? { refused: to.length, error: outcome }
          : { refused: outcome.length };
      attempts.publish({ ...event, ...result });
    }
    return outcome;
  }
}

export function describeRefusals(refusals: readonly Refusal[]): string {
  const shown = refusals.slice(0, 5).map(({ address, reason }) => `${address} (${reason})`);
  return shown.join(', ') + (refusals.length > 5 ? ` and ${refusals.length - 5} more` : '');
}

function refuseAll(to: readonly string[], { responseCode, message }: MailerError): Refusal[] {
  return to.map((address) => ({ address, responseCode, reason: message }));
}

function allRefused(refusals: readonly Refusal[]): MailTransportError {
  const telling =
    refusals.find(({ responseCode }) => isTemporaryReply(responseCode)) ?? refusals[0];
  return new MailTransportError(`Every recipient was refused: ${describeRefusals(refusals)}.`, {
    responseCode: telling?.responseCode,
    refusals,
  });
}
