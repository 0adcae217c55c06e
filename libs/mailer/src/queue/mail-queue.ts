import { Logger, type OnModuleInit } from '@nestjs/common';
import { PermanentFailureError, type Environment, type Outbox } from 'nestjs-rookery/core';
import { deriveKey, missingModule } from '#core';
import {
  isDeferred,
  isFinal,
  MailAuthenticationError,
  MailerError,
  MailTransportError,
  type MailRefusal,
} from '../errors.js';
import type { MailQueueOptions } from '../mailer.options.js';
import { recipientsOf, type Mail } from '../message/mail.js';
import { describeRefusals, type Courier } from '../pipeline/courier.js';
import type { LoginHolds } from './login-holds.js';
import { sealMail, unsealMail, type PendingMail } from './sealed-mail.js';

const TOPIC = 'mail';

/** Stores mail in the outbox, encrypted, and sends it when the outbox delivers it. */
export class MailQueue implements OnModuleInit {
  readonly #logger = new Logger('Mailer');
  #derivedKey: Buffer | undefined;

  constructor(
    private readonly outbox: Outbox | undefined,
    private readonly courier: Courier,
    private readonly options: Required<MailQueueOptions>,
    private readonly environment: Environment,
    private readonly holds: LoginHolds,
  ) {}

  onModuleInit(): void {
    const { outbox } = this;
    outbox?.handle(
      TOPIC,
      ({ payload, attempt }) => this.#deliver(unsealMail(payload, this.#key), attempt, outbox),
      // A server may take minutes to accept a mail, so no transaction is open meanwhile.
      { ...this.options, transactional: false },
    );
  }

  async add(mail: Mail, transport?: string): Promise<void> {
    if (!this.outbox) {
      throw new MailerError(
        missingModule(
          'queue() keeps the mail in the outbox, which',
          ['DatabaseModule', 'SqlModule'],
          'or call send()',
        ),
        { code: 'mailer.no_outbox' },
      );
    }
    const payload = sealMail({ mail, to: recipientsOf(mail), transport }, this.#key);
    await this.outbox.add({ topic: TOPIC, id: mail.id, payload });
  }

  // On first use, so that an app which only sends needs no APP_SECRET.
  get #key(): Buffer {
    return (this.#derivedKey ??= deriveKey(this.environment.appSecret(), 'mailer.queue'));
  }

  async #deliver(pending: PendingMail, attempt: number, outbox: Outbox): Promise<void> {
    const { mail } = pending;
    const refusals = await this.#attempt(pending, attempt);
    const deferred = refusals.filter(isDeferred);
    const refused = refusals.filter((refusal) => !isDeferred(refusal));
    if (refused.length > 0) {
      this.#logger.error(
        `The mail ${mail.messageId} was refused for ${describeRefusals(refused)}.`,
      );
    }
    if (deferred.length === 0) return;
    // A message of their own, since a retry of this one would reach the others again.
    await outbox.add({
      topic: TOPIC,
      id: `${mail.id}:${deferred.length}`,
      payload: sealMail({ ...pending, to: deferred.map(({ address }) => address) }, this.#key),
      delay: this.options.retryDelay,
    });
  }

  /** Throws when the message is to be retried, or given up, for all of its recipients. */
  async #attempt(
    { mail, to, transport }: PendingMail,
    attempt: number,
  ): Promise<readonly MailRefusal[]> {
    // The outbox does the retrying, and does not lose count in a crash.
    const delivery = { transport, recipients: to, maxRetries: 0, earlierAttempts: attempt - 1 };
    this.holds.assertNone(transport);
    try {
      const { refusals } = await this.courier.deliver(mail, delivery);
      this.holds.release(transport);
      return refusals;
    } catch (error) {
      if (!(error instanceof MailerError)) throw error;
      if (error instanceof MailAuthenticationError) throw this.holds.hold(transport, error);
      if (isFinal(error) && !error.isTemporary) {
        throw new PermanentFailureError(error.message, error);
      }
      const refusals = error instanceof MailTransportError ? error.refusals : [];
      if (refusals.every(isDeferred)) throw error;
      if (error.isTemporary) return refusals;
      throw new PermanentFailureError(error.message, error);
    }
  }
}
