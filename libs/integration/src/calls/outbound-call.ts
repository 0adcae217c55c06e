import { errorCode, errorMessage, errorStack, MAX_TIMER_MS } from '#core';
import {
  IntegrationTimeoutError,
  InvalidRequestError,
  type CallFacts,
  type IntegrationError,
} from '../errors.js';
import type { Refuse } from '../request/request.options.js';

type Wait = 'its body' | 'credentials' | 'its turn' | 'a connection' | 'the response' | 'a retry';

/** One call through all its attempts: its deadline, what it waits for, and how far it got. */
export class OutboundCall implements CallFacts {
  attempts = 0;
  mayHaveReachedServer = false;
  waitingFor: Wait = 'its body';
  signal: AbortSignal | undefined;
  readonly startedAt = performance.now();
  #credential: string | undefined;
  #timeoutMs = 0;
  #timer: NodeJS.Timeout | undefined;
  #interrupt: ((reason: IntegrationError) => void) | undefined;
  #cancelled: IntegrationError | undefined;

  constructor(
    readonly integration: string,
    readonly method: string,
    readonly path: string,
  ) {}

  readonly refuse: Refuse = (problem) => {
    throw new InvalidRequestError(this, problem);
  };

  get remainingMs(): number {
    return this.#timeoutMs - (performance.now() - this.startedAt);
  }

  /** Starts the deadline. It guards real sockets, so it is in real time under a fake clock too. */
  start(timeoutMs: number, signal: AbortSignal | undefined): void {
    this.signal = signal;
    this.#timeoutMs = timeoutMs;
    this.#timer = setTimeout(
      () => this.cancel(new IntegrationTimeoutError(this, timeoutMs, this.waitingFor)),
      Math.min(timeoutMs, MAX_TIMER_MS),
    );
  }

  end(): void {
    clearTimeout(this.#timer);
    this.#interrupt = undefined;
  }

  /** Ends the present wait, and refuses any later one. */
  cancel(reason: IntegrationError): void {
    if (this.#cancelled) return;
    this.#cancelled = reason;
    this.#interrupt?.(reason);
  }

  throwIfCancelled(): void {
    if (this.#cancelled) throw this.#cancelled;
  }

  /** Names the one thing that the call now waits for, and how to break it off. */
  enter(waitingFor: Wait, interrupt: (reason: IntegrationError) => void): void {
    this.throwIfCancelled();
    this.waitingFor = waitingFor;
    this.#interrupt = interrupt;
  }

  /** Waits for work that cannot be stopped, but no longer than the call lasts. */
  race<T>(waitingFor: Wait, work: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      work.then(resolve, reject);
      this.enter(waitingFor, reject);
    });
  }

  /** Notes the auth header's value, for `redact`. */
  hide(credential: string | undefined): void {
    this.#credential = credential;
  }

  /** Text from elsewhere without the credential, which a provider may have echoed. */
  redact(text: string): string {
    const token = this.#credential?.slice(this.#credential.indexOf(' ') + 1);
    // Hiding a placeholder such as `1` would only garble the message.
    return token && token.length > 3 ? text.replaceAll(token, '[secret]') : text;
  }

  /** An error without its other properties, where HTTP clients keep requests and raw bytes. */
  safeCause(error: unknown): Error {
    const cause = new Error(this.redact(errorMessage(error)));
    cause.stack = this.redact(errorStack(error));
    const code = errorCode(error);
    return code ? Object.assign(cause, { code }) : cause;
  }
}
