import type { UnitOfWork } from 'nestjs-rookery/core';
import { MailerError } from './errors.js';
import { NO_MAILBOX, toStoredMail, type Mailbox, type StoredMail } from './mailbox.js';
import type { MailFields, MailMessage } from './message/mail-message.js';
import { recipientsOf, type Mail } from './message/mail.js';
import type { Courier, SendResult } from './pipeline/courier.js';
import type { MailPipeline } from './pipeline/mail-pipeline.js';
import type { MailQueue } from './queue/mail-queue.js';
import type { MailDriver } from './transport.js';

export type QueuedMail = Pick<SendResult, 'id' | 'messageId'>;

/** Takes the place of the transport and the outbox in a test. */
export interface MailDiversion {
  /** What it throws, `send` rejects with. */
  sent(mail: StoredMail): void;
  /** Called when the unit of work commits. */
  queued(mail: StoredMail): void;
}

interface MailerParts {
  readonly pipeline: MailPipeline;
  readonly courier: Courier;
  readonly queue: MailQueue;
  readonly driver: MailDriver;
  readonly unitOfWork: UnitOfWork;
}

/** Sends mail now, or with the unit of work. */
export class Mailer {
  /** The same object that Nest injects as `Mailbox`. */
  readonly mailbox: Mailbox;
  readonly #parts: MailerParts;
  readonly #running = new Set<Promise<unknown>>();
  #diversion: MailDiversion | undefined;
  #isClosed = false;

  constructor(parts: MailerParts) {
    this.#parts = parts;
    this.mailbox = parts.driver.mailbox ?? NO_MAILBOX;
  }

  /** Sends at once, which no rollback undoes. It rejects only when no recipient got the mail. */
  send(message: MailMessage | MailFields): Promise<SendResult> {
    return this.#process(message, async (mail) => {
      if (!this.#diversion) return this.#parts.courier.deliver(mail);
      this.#diversion.sent(toStoredMail(mail));
      const { id, messageId } = mail;
      return { id, messageId, accepted: recipientsOf(mail), rejected: [], refusals: [] };
    });
  }

  /** Stores the mail in the current transaction. It is sent after the commit, at least once. */
  queue(message: MailMessage | MailFields): Promise<QueuedMail> {
    const { queue, unitOfWork } = this.#parts;
    return this.#process(message, async (mail) => {
      const diversion = this.#diversion;
      const record = (): void => diversion?.queued(toStoredMail(mail));
      await (diversion ? unitOfWork.run(() => unitOfWork.afterCommit(record)) : queue.add(mail));
      return { id: mail.id, messageId: mail.messageId };
    });
  }

  /** The hook of `FakeMailer`. Returns a function that ends the diversion. */
  divert(diversion: MailDiversion): () => void {
    this.#diversion = diversion;
    return () => {
      if (this.#diversion === diversion) this.#diversion = undefined;
    };
  }

  /** Waits for mail under way and closes the connections. A Nest app does this as it stops. */
  async close(): Promise<void> {
    this.#isClosed = true;
    await Promise.allSettled(this.#running);
    this.#parts.driver.close?.();
  }

  async #process<T>(message: MailFields, dispatch: (mail: Mail) => Promise<T>): Promise<T> {
    if (this.#isClosed) {
      throw new MailerError('The mailer is closed. Send mail before close() or the shutdown.', {
        code: 'mailer.closed',
      });
    }
    const work = this.#parts.pipeline.prepare(message).then(dispatch);
    this.#running.add(work);
    try {
      return await work;
    } finally {
      this.#running.delete(work);
    }
  }
}
