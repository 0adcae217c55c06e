import type { UnitOfWork } from 'nestjs-rookery/core';
import { OptionReader } from '#core';
import { MailerError, type MailBatchResult } from './errors.js';
import { toStoredMail, type Mailbox } from './mailbox/mailbox.js';
import type { MailSendOptions } from './mailer.options.js';
import type { MailFields, MailMessage } from './message/mail-message.js';
import { recipientsOf, type Mail } from './message/mail.js';
import type { Courier, MailSendResult } from './pipeline/courier.js';
import type { MailPipeline } from './pipeline/mail-pipeline.js';
import { sendBatch, type MailBatchOptions } from './pipeline/send-batch.js';
import type { MailQueue } from './queue/mail-queue.js';
import type { MailDiversion } from './routing/diversion.js';
import type { Transports } from './routing/transports.js';

/** The ids that a queued mail has on every attempt. */
export type QueuedMail = Pick<MailSendResult, 'id' | 'messageId'>;

interface MailerParts {
  readonly pipeline: MailPipeline;
  readonly courier: Courier;
  readonly queue: MailQueue;
  readonly transports: Transports;
  readonly unitOfWork: UnitOfWork;
  readonly diversion: MailDiversion | undefined;
}

/** Sends mail now, or with the unit of work. */
export class Mailer {
  /** The same object that Nest injects as `Mailbox`. */
  readonly mailbox: Mailbox;
  readonly #parts: MailerParts;
  readonly #running = new Set<Promise<unknown>>();
  #isClosed = false;

  /** @internal */

  constructor(parts: MailerParts) {
    this.#parts = parts;
    this.mailbox = parts.transports.mailbox;
  }

  /** Sends at once, which no rollback undoes. It rejects only when no recipient got the mail. */
  send(message: MailMessage | MailFields, options: MailSendOptions = {}): Promise<MailSendResult> {
    const { courier, diversion } = this.#parts;
    return this.#process('Mailer.send()', message, options, async (mail, transport) => {
      if (!diversion) return courier.deliver(mail, { transport });
      diversion.sent(toStoredMail(mail));
      const { id, messageId } = mail;
      return { id, messageId, accepted: recipientsOf(mail), rejected: [], refusals: [] };
    });
  }

  /** Sends many over the open connections, reading them as it goes. A failure stops no other. */
  async sendBatch<Message extends MailMessage | MailFields>(
    messages: Iterable<Message> | AsyncIterable<Message>,
    options: MailBatchOptions = {},
  ): Promise<MailBatchResult<Message>> {
    const { transport } = options;
    this.#assertUsable(transport);
    return sendBatch(messages, options, (message) => this.send(message, { transport }));
  }

  /** Stores the mail in the current transaction. It is sent after the commit, at least once. */
  queue(message: MailMessage | MailFields, options: MailSendOptions = {}): Promise<QueuedMail> {
    const { queue, unitOfWork, diversion } = this.#parts;
    return this.#process('Mailer.queue()', message, options, async (mail, transport) => {
      if (diversion) {
        const record = (): void => diversion.queued(toStoredMail(mail));
        await unitOfWork.run(() => unitOfWork.afterCommit(record));
      } else {
        await queue.add(mail, transport);
      }
      return { id: mail.id, messageId: mail.messageId };
    });
  }

  /** Waits for mail under way and closes the connections. A Nest app does this as it stops. */
  async close(): Promise<void> {
    this.#isClosed = true;
    await Promise.allSettled(this.#running);
    this.#parts.transports.close();
  }

  #assertUsable(transport: string | undefined): void {
    if (this.#isClosed) {
      throw new MailerError('The mailer is closed. Send mail before close() or the shutdown.', {
        code: 'mailer.closed',
      });
    }
    this.#parts.transports.assertKnown(transport);
  }

  async #process<T>(
    owner: string,
    message: MailFields,
    options: MailSendOptions,
    dispatch: (mail: Mail, transport: string | undefined) => Promise<T>,
  ): Promise<T> {
    const transport = new OptionReader(owner, options, ['transport']).string('transport');
    this.#assertUsable(transport);
    const work = this.#parts.pipeline.prepare(message).then((mail) => dispatch(mail, transport));
    this.#running.add(work);
    try {
      return await work;
    } finally {
      this.#running.delete(work);
    }
  }
}
