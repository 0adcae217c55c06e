import { AssertionError } from 'node:assert';
import { inspect } from 'node:util';
import type { Mailer, StoredMail } from 'nestjs-rookery/mailer';
import { toPredicate, type MailMatch } from './mail-match.js';

/** Records a mailer's mail instead of delivering it. Validation and transformers still run. */
export class FakeMailer {
  /** From `send`, in order. */
  readonly sent: StoredMail[] = [];
  /** From `queue`, once its unit of work has committed. No outbox is needed. */
  readonly queued: StoredMail[] = [];
  /** Lets the mailer deliver again. */
  readonly restore: () => void;
  readonly #failures: Error[] = [];

  constructor(mailer: Mailer) {
    this.restore = mailer.divert({
      sent: (mail) => {
        const failure = this.#failures.shift();
        if (failure) throw failure;
        this.sent.push(mail);
      },
      queued: (mail) => this.queued.push(mail),
    });
  }

  /** Makes the next `send` reject. */
  failNextSend(error: Error): void {
    this.#failures.push(error);
  }

  /** Expects a matching mail, or exactly `times` of them, and returns the latest. */
  assertSent(match: MailMatch = {}, times?: number): StoredMail {
    return this.#expectSome('sent', match, times);
  }

  assertQueued(match: MailMatch = {}, times?: number): StoredMail {
    return this.#expectSome('queued', match, times);
  }

  assertNotSent(match: MailMatch = {}): void {
    this.#expect('sent', match, 0);
  }

  assertNotQueued(match: MailMatch = {}): void {
    this.#expect('queued', match, 0);
  }

  /** Expects that no mail was sent or queued. */
  assertNoMail(): void {
    this.assertNotSent();
    this.assertNotQueued();
  }

  clear(): void {
    this.sent.length = this.queued.length = this.#failures.length = 0;
  }

  #expectSome(how: 'sent' | 'queued', match: MailMatch, times: number | undefined): StoredMail {
    const latest = this.#expect(how, match, times).at(-1);
    if (!latest) throw new TypeError('To expect no mail, use assertNotSent or assertNotQueued.');
    return latest;
  }

  #expect(how: 'sent' | 'queued', match: MailMatch, times: number | undefined): StoredMail[] {
    const found = this[how].filter(toPredicate(match));
    if (times === undefined ? found.length > 0 : found.length === times) return found;
    const list = (name: 'sent' | 'queued'): string[] =>
      this[name].map(({ to, subject }) => `\n  ${name} to ${to.join(', ')}: ${subject}`);
    throw new AssertionError({
      message:
        `Expected ${times ?? 'some'} ${how} mail matching ${inspect(match)}, but found ` +
        `${found.length}. All mail:${[...list('sent'), ...list('queued')].join('') || ' none'}`,
    });
  }
}
