import { setTimeout as sleep } from 'node:timers/promises';
import type { Runtime } from '#core';
import {
  MailAuthenticationError,
  MailTransportError,
  type MailerError,
  type MailRefusal,
} from '../../errors.js';
import { sendInTransactions } from '../send-in-transactions.js';
import { isConcurrencyLimit, isSessionLimit } from '../server-limits.js';
import type { MailDriver, MailEnvelope, MailTransportResult } from '../transport.js';
import { assertNodemailerInternals } from './nodemailer-internals.js';
import type { SmtpSession } from './smtp-session.js';
import { SmtpSessions } from './smtp-sessions.js';
import type { SmtpSettings } from './smtp.settings.js';
import { Turns } from './turns.js';

const CHECK_AFTER_IDLE_MS = 1000;
/** Every server must take this many in one transaction (RFC 5321, 4.5.3.1.8). */
const MAX_RECIPIENTS = 100;
/** How often one transaction goes back into the line because the server was full. */
const MAX_RETURNS = 20;
/** A server may count a connection for a moment after it has closed. */
const RECOUNT_MS = 100;

/** The server is full of our own connections, so the mail waits for one. That is no failed attempt. */
class ServerFull extends Error {}

/** Sends over connections that stay open: at most `poolSize`, or as many as the server takes. */
export class SmtpPool implements MailDriver {
  readonly label: string;
  readonly #turns: Turns;
  readonly #sessions: SmtpSessions;

  constructor(
    private readonly settings: SmtpSettings,
    timeoutMs: number,
    private readonly runtime: Runtime,
  ) {
    assertNodemailerInternals();
    this.label = `SMTP at ${settings.host}:${settings.port} (encryption: ${settings.encryption})`;
    this.#turns = new Turns(settings.poolSize, runtime.clock);
    this.#sessions = new SmtpSessions(settings, timeoutMs, runtime.clock);
    runtime.shutdown.on('stop', () => this.#sessions.hurry());
  }

  readonly send = async (envelope: MailEnvelope): Promise<MailTransportResult> => ({
    refusals: await sendInTransactions(envelope.to, MAX_RECIPIENTS, (to) =>
      this.#inTurn(() => this.#transact({ ...envelope, to })),
    ),
  });

  async check(): Promise<boolean> {
    // A turn may be minutes away, and the server has just taken a mail.
    if (this.#turns.isFull && this.#sessions.awaitsAcceptance) return false;
    const connect = async (): Promise<void> => {
      this.#sessions.putBack((await this.#sessions.takeIdle(-Infinity)) ?? (await this.#connect()));
    };
    await this.#inTurn(connect, { isFirst: true });
    return this.settings.login !== undefined;
  }

  close(): void {
    this.#sessions.close();
  }

  async #inTurn<T>(work: () => Promise<T>, { isFirst = false } = {}): Promise<T> {
    for (let returns = 0; ; returns++) {
      try {
        return await this.#turns.run(() => this.runtime.detached(work), {
          isFirst: isFirst || returns > 0,
        });
      } catch (error) {
        if (!(error instanceof ServerFull)) throw error;
        if (returns === MAX_RETURNS) throw error.cause;
      }
    }
  }

  async #transact(envelope: MailEnvelope): Promise<MailRefusal[]> {
    const reused = await this.#sessions.takeIdle(CHECK_AFTER_IDLE_MS);
    // It may have been dropped, or have reached the server's limit on mails. Nobody has the mail
    // then, so a new connection cannot duplicate it.
    if (reused) {
      try {
        const refusals = await this.#sendOver(reused, envelope);
        const isSpent = refusals.length === envelope.to.length && refusals.every(isSessionLimit);
        if (!isSpent) return refusals;
      } catch (error) {
        if (error instanceof ServerFull || !reused.mayBeSpent) throw error;
      }
    }
    return this.#sendOver(await this.#connect(), envelope);
  }

  async #connect(): Promise<SmtpSession> {
    try {
      return await this.#sessions.open();
    } catch (error) {
      // A full server answers 421 or 554, hangs up or stays silent, so any failure may mean that.
      this.#makeRoom(error);
      if (this.#sessions.hasJustLostOne && !(error instanceof MailAuthenticationError)) {
        await sleep(RECOUNT_MS);
        throw new ServerFull('', { cause: error });
      }
      // Unless the server is only busy, those in line would each sit out a timeout of their own,
      // or try the wrong password.
      if (!(error instanceof MailTransportError)) this.#turns.reset(error);
      throw error;
    }
  }

  async #sendOver(session: SmtpSession, envelope: MailEnvelope): Promise<MailRefusal[]> {
    try {
      return await session.send(envelope);
    } catch (error) {
      const { responseCode, message: reason } = error as MailerError;
      if (responseCode && isConcurrencyLimit({ responseCode, reason })) this.#makeRoom(error);
      throw error;
    } finally {
      this.#sessions.putBack(session);
    }
  }

  /** Throws `ServerFull` if the pool has other connections, and keeps it to their number. */
  #makeRoom(cause: unknown): void {
    const others = this.#sessions.count;
    if (others === 0) return;
    this.#turns.lowerTo(others);
    throw new ServerFull('', { cause });
  }
}
