import { shuttingDown } from '../errors.js';
import { RookeryError } from '../errors/rookery-error.js';
import type { Clock } from '../time/clock.js';

/** One run of a job's handler: its signal, and its deadline if it has one. */
export class Attempt {
  #controller: AbortController | undefined;
  #reason: Error | undefined;
  #isInterrupted = false;
  readonly #expiry: Promise<never> | undefined;
  #cancelTimer: (() => void) | undefined;

  /** The time starts now. `onTimeout` can stop what the handler has under way. */
  constructor(clock: Clock, timeoutMs: number | undefined, onTimeout?: (error: Error) => void) {
    if (timeoutMs === undefined) return;
    this.#expiry = new Promise((_, reject) => {
      this.#cancelTimer = clock.schedule(timeoutMs, () => {
        const error = timedOut(timeoutMs);
        this.#isInterrupted = false;
        reject(error);
        onTimeout?.(error);
        this.#abort(error);
      });
    });
    this.#expiry.catch(() => undefined);
  }

  /** Made on first use, since it costs more than a quick handler does. */
  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.#reason) this.#controller.abort(this.#reason);
    return this.#controller.signal;
  }

  /** Whether the handler was told of a shutdown, so that its failure should cost no attempt. */
  get wasInterrupted(): boolean {
    return this.#isInterrupted && this.#controller !== undefined;
  }

  /** Rejects at the deadline, whether or not `work` heeds the signal. */
  limit(work: Promise<void>): Promise<void> {
    return this.#expiry ? Promise.race([this.#expiry, work]) : work;
  }

  /** Tells the handler that the app shuts down. It may still finish. */
  interrupt(): void {
    if (this.#reason) return;
    this.#isInterrupted = true;
    this.#abort(shuttingDown());
  }

  /** Stops the time. */
  end(): void {
    this.#cancelTimer?.();
  }

  #abort(reason: Error): void {
    this.#reason ??= reason;
    this.#controller?.abort(reason);
  }
}

function timedOut(timeoutMs: number): Error {
  return new RookeryError(`The handler timed out: it ran past its timeout of ${timeoutMs} ms.`, {
    code: 'core.job_timeout',
    kind: 'unavailable',
  });
}
