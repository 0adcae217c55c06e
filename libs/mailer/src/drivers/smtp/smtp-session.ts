import type { MailerError, MailRefusal } from '../../errors.js';
import { isSessionLimit } from '../server-limits.js';
import type { MailEnvelope } from '../transport.js';
import { MailContent } from './mail-content.js';
import { withSmtpUtf8 } from './nodemailer-internals.js';
import {
  cleanReply,
  isLoginFailure,
  SHUT_DOWN,
  toMailerError,
  type SmtpFailure,
  type SmtpStage,
} from './smtp-errors.js';
import { planTransaction, readExtensions } from './smtp-extensions.js';
import { credentialsFor } from './smtp-login.js';
import { SmtpSocket, type Done } from './smtp-socket.js';
import type { SmtpSettings } from './smtp.settings.js';

const IDLE_TIMEOUT_MS = 300_000;
const RESET_TIMEOUT_MS = 5000;
/** The timeout measures silence. This many of them bound a server that trickles. */
const TIMEOUTS_PER_STEP = 10;
/** With the default timeout, the 10 minutes that RFC 5321 gives the final reply (4.5.3.2.6). */
const TIMEOUTS_TO_ACCEPT = 20;
const MIN_ACCEPT_TIMEOUT_MS = 30_000;
/** Shorter than a shutdown waits for running work, so that the outbox can record the outcome. */
const SHUTDOWN_ACCEPT_TIMEOUT_MS = 25_000;

/** One SMTP connection, with promises and our errors. After any failure it is closed. */
export class SmtpSession {
  /** Whether its last failure left the mail with nobody, and may be the connection's own. */
  mayBeSpent = false;
  readonly #wire: SmtpSocket;
  #extensions: ReadonlySet<string> = new Set();
  #secrets: readonly string[] = [];
  #stage: SmtpStage = 'opening';
  #isHurried = false;

  constructor(
    private readonly settings: SmtpSettings,
    private readonly timeoutMs: number,
  ) {
    this.#wire = new SmtpSocket(settings);
  }

  get isOpen(): boolean {
    return this.#wire.isOpen;
  }

  get awaitsAcceptance(): boolean {
    return this.#stage === 'accepting';
  }

  async open(): Promise<void> {
    const { login } = this.settings;
    const { smtp } = this.#wire;
    try {
      const credentials = login && (await credentialsFor(login, this.timeoutMs));
      this.#secrets = credentials?.secrets ?? [];
      await this.#step(this.timeoutMs, (done) => this.#wire.connect(done));
      this.#extensions = readExtensions(smtp.lastServerResponse || '');
      if (credentials) {
        await this.#step(this.timeoutMs, (done) => smtp.login(credentials.auth, done));
      }
    } catch (error) {
      this.#wire.destroy();
      throw error;
    }
    this.setIdle(false);
    this.#stage = 'idle';
  }

  async send(mail: MailEnvelope): Promise<MailRefusal[]> {
    const { smtp } = this.#wire;
    const { to, refusals, is8Bit, hasUtf8Headers } = planTransaction(mail, this.#extensions);
    if (to.length === 0) return refusals;
    this.#stage = 'envelope';
    const envelope = { from: mail.from, to, size: mail.raw.length, use8BitMime: is8Bit };
    const content = new MailContent(mail.raw, this.#reach);
    const start = (done: Done<readonly SmtpFailure[]>): void =>
      smtp.send(envelope, content, (failure: SmtpFailure | null, info?) => {
        if (failure?.rejectedErrors && !isLoginFailure(failure)) {
          // Everybody was refused, which leaves the server in the middle of a transaction.
          done(null, failure.rejectedErrors);
          this.close();
        } else done(failure, info?.rejectedErrors);
      });
    const refused = await this.#step<readonly SmtpFailure[]>(
      this.timeoutMs * TIMEOUTS_PER_STEP,
      (done) => (hasUtf8Headers ? withSmtpUtf8(smtp, () => start(done)) : start(done)),
    );
    this.#stage = 'idle';
    for (const { recipient = '', responseCode, response = '' } of refused ?? []) {
      const reason = cleanReply(response, this.#secrets);
      refusals.push({ address: recipient, responseCode, reason });
    }
    return refusals;
  }

  /** Whether the server answers RSET. */
  async isAlive(): Promise<boolean> {
    const deadlineMs = Math.min(this.timeoutMs, RESET_TIMEOUT_MS);
    const [failure] = await this.#wire.step(deadlineMs, (done) => this.#wire.smtp.reset(done));
    return !failure;
  }

  /** An idle session does not keep the process alive, and closes itself after a while. */
  setIdle(isIdle: boolean): void {
    const { socket } = this.#wire;
    socket.setTimeout(isIdle ? IDLE_TIMEOUT_MS : this.timeoutMs);
    if (isIdle) socket.unref();
    else socket.ref();
  }

  /** The app is shutting down, and cannot wait minutes for a server to accept a mail. */
  hurry(): void {
    this.#isHurried = true;
    if (this.awaitsAcceptance) this.#awaitAcceptance();
  }

  close(): void {
    if (this.isOpen) this.#wire.smtp.quit();
    this.#wire.destroy();
  }

  readonly #reach = (stage: SmtpStage): void => {
    this.#stage = stage;
    if (stage === 'accepting') this.#awaitAcceptance();
  };

  // The server may deliver the mail even if we hang up now, so giving up early makes copies.
  #awaitAcceptance(): void {
    const acceptTimeoutMs =
      this.settings.acceptTimeoutMs ??
      Math.max(this.timeoutMs * TIMEOUTS_TO_ACCEPT, MIN_ACCEPT_TIMEOUT_MS);
    this.#wire.socket.setTimeout(0);
    if (!this.#isHurried) this.#wire.setDeadline(acceptTimeoutMs);
    else this.#wire.setDeadline(Math.min(acceptTimeoutMs, SHUTDOWN_ACCEPT_TIMEOUT_MS), SHUT_DOWN);
  }

  async #step<T>(deadlineMs: number, start: (done: Done<T>) => void): Promise<T | undefined> {
    const [failure, value] = await this.#wire.step(deadlineMs, start);
    if (failure) throw this.#explain(failure);
    return value;
  }

  #explain(failure: SmtpFailure): MailerError {
    const { code, responseCode, response: reason = '' } = failure;
    this.mayBeSpent =
      this.#stage === 'envelope'
        ? code !== 'ETIMEDOUT' && code !== 'EMESSAGE'
        : responseCode !== undefined && isSessionLimit({ responseCode, reason });
    return toMailerError(failure, this.settings, {
      secrets: this.#secrets,
      stage: this.#wire.awaitsGreeting ? 'greeting' : this.#stage,
    });
  }
}
