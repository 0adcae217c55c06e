import type { Clock } from 'nestjs-rookery/core';
import { SmtpSession } from './smtp-session.js';
import type { SmtpSettings } from './smtp.settings.js';

const JUST_LOST_MS = 1000;

/** The connections of one pool: those that are opening, at work and idle. */
export class SmtpSessions {
  #all: SmtpSession[] = [];
  readonly #idle: { session: SmtpSession; since: number }[] = [];
  #lostAt = -Infinity;
  #isHurried = false;
  #isClosed = false;

  constructor(
    private readonly settings: SmtpSettings,
    private readonly timeoutMs: number,
    private readonly clock: Clock,
  ) {}

  get count(): number {
    return this.#live().length;
  }

  /** Whether any has handed over a mail, and waits for the reply. */
  get awaitsAcceptance(): boolean {
    return this.#live().some((session) => session.awaitsAcceptance);
  }

  get hasJustLostOne(): boolean {
    return performance.now() - this.#lostAt < JUST_LOST_MS;
  }

  async open(): Promise<SmtpSession> {
    const session = new SmtpSession(this.settings, this.timeoutMs);
    if (this.#isHurried) session.hurry();
    this.#all = [...this.#live(), session];
    await session.open();
    return session;
  }

  async takeIdle(checkAfterMs: number): Promise<SmtpSession | undefined> {
    for (let entry; (entry = this.#idle.pop());) {
      const { session, since } = entry;
      if (!session.isOpen) continue;
      session.setIdle(false);
      if (this.clock.now() - since < checkAfterMs || (await session.isAlive())) return session;
      // The others have been idle for longer still, and each check could take its whole timeout.
      for (const older of this.#idle.filter((other) => other.since <= since)) older.session.close();
    }
    return undefined;
  }

  putBack(session: SmtpSession): void {
    if (this.#isClosed) session.close();
    if (!session.isOpen) {
      this.#lostAt = performance.now();
      return;
    }
    session.setIdle(true);
    this.#idle.push({ session, since: this.clock.now() });
  }

  hurry(): void {
    this.#isHurried = true;
    for (const session of this.#live()) session.hurry();
  }

  close(): void {
    this.#isClosed = true;
    for (const { session } of this.#idle.splice(0)) session.close();
  }

  #live(): SmtpSession[] {
    return this.#all.filter((session) => session.isOpen);
  }
}
