import { Socket } from 'node:net';
import SMTPConnection from 'nodemailer/lib/smtp-connection';
import { MAX_TIMER_MS } from '#core';
import type { SmtpFailure } from './smtp-errors.js';
import { xoauth2 } from './smtp-login.js';
import type { SmtpSettings } from './smtp.settings.js';

export type Done<T> = (failure?: SmtpFailure | null, value?: T) => void;
export type StepOutcome<T> = Parameters<Done<T>>;

/** Node's 250 ms would give up on each address of a distant server. */
const NEXT_ADDRESS_AFTER_MS = 2000;
const TIMED_OUT = { message: 'Timeout', code: 'ETIMEDOUT' };

/** nodemailer's connection over a socket of ours, which gives each step its own deadlines. */
export class SmtpSocket {
  readonly socket = new Socket();
  readonly smtp: SMTPConnection;
  #isOpen = true;
  #isConnected = false;
  #end: Done<never> | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly settings: SmtpSettings) {
    const { host, port, encryption, clientName, tls } = settings;
    this.smtp = new SMTPConnection({
      connection: this.socket,
      host,
      port,
      name: clientName,
      secure: encryption === 'ssl',
      requireTLS: encryption === 'tls',
      ignoreTLS: encryption === 'none',
      servername: tls.servername,
      tls: { ca: tls.ca, rejectUnauthorized: true },
      customAuth: { XOAUTH2: xoauth2 },
      // Its own timeouts cannot change from step to step.
      connectionTimeout: MAX_TIMER_MS,
      greetingTimeout: MAX_TIMER_MS,
      socketTimeout: MAX_TIMER_MS,
      socketCloseTimeout: 0,
    });
    // Deferred, since nodemailer may first report the reply that came before the end.
    const fail = (failure: SmtpFailure): void => {
      this.#isOpen = false;
      queueMicrotask(() => {
        this.#end?.(failure);
        this.destroy();
      });
    };
    this.smtp.on('error', (failure: SmtpFailure) => this.#end?.(failure));
    this.smtp.on('end', () => fail({ message: 'It closed the connection.' }));
    this.socket.on('error', fail).on('timeout', () => fail(TIMED_OUT));
    // The mail and the dot that ends it would otherwise leave in two packets.
    this.socket.on('pipe', () => {
      this.socket.cork();
      setImmediate(() => this.socket.uncork());
    });
  }

  get isOpen(): boolean {
    return this.#isOpen;
  }

  get awaitsGreeting(): boolean {
    return this.#isConnected && !this.smtp.lastServerResponse;
  }

  /** Connects, and talks to the server until it is ready for a login. */
  connect(done: Done<never>): void {
    const { host, port } = this.settings;
    this.socket.connect(
      { host, port, autoSelectFamilyAttemptTimeout: NEXT_ADDRESS_AFTER_MS },
      () => {
        this.#isConnected = true;
        this.smtp.connect(done);
      },
    );
  }

  /** Runs one step with the server. After a failure the socket is closed. */
  async step<T>(deadlineMs: number, start: (done: Done<T>) => void): Promise<StepOutcome<T>> {
    const outcome = await new Promise<StepOutcome<T>>((resolve) => {
      this.#end = (...ending) => resolve(ending);
      this.setDeadline(deadlineMs);
      start(this.#end as Done<T>);
    }).finally(() => clearTimeout(this.#timer));
    this.#end = undefined;
    if (outcome[0]) this.destroy();
    return outcome;
  }

  /** Replaces the deadline of the running step. */
  setDeadline(ms: number, failure: SmtpFailure = TIMED_OUT): void {
    clearTimeout(this.#timer);
    if (this.#end) this.#timer = setTimeout(this.#end, Math.min(ms, MAX_TIMER_MS), failure);
  }

  destroy(): void {
    this.#isOpen = false;
    this.smtp.close();
    this.socket.destroy();
  }
}
