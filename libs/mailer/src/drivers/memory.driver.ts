import { latestFirst, toStoredMail, type Mailbox, type StoredMail } from '../mailbox/mailbox.js';
import type { MailDriver, MailEnvelope } from './transport.js';

const MAX_MAILS = 10_000;

/** Keeps the latest mails in this process. */
export class MemoryDriver implements MailDriver, Mailbox {
  readonly label = 'memory';
  readonly isAvailable = true;
  readonly mailbox: Mailbox = this;
  readonly #mails = new Map<string, StoredMail>();

  readonly send = ({ mail }: MailEnvelope): Promise<void> => {
    this.#mails.set(mail.id, toStoredMail(mail));
    const [oldest = ''] = this.#mails.keys();
    if (this.#mails.size > MAX_MAILS) this.#mails.delete(oldest);
    return Promise.resolve();
  };

  list(): Promise<StoredMail[]> {
    return Promise.resolve([...this.#mails.values()].sort(latestFirst));
  }

  get(id: string): Promise<StoredMail | undefined> {
    return Promise.resolve(this.#mails.get(id));
  }
}
