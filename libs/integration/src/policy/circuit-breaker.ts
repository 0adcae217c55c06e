import type { Clock } from 'nestjs-rookery/core';
import { CircuitOpenError, type CallFacts } from '../errors.js';

/** What a call shows of the provider. One that never got as far as asking shows nothing. */
export type BreakerVerdict = 'works' | 'fails' | 'unknown';

const WAIT_FOR_TRIAL_MS = 1000;

/** Refuses calls after a run of failures; after a pause, one trial call decides for the rest. */
export class CircuitBreaker {
  #failures = 0;
  #openUntil: number | undefined;
  #onTrial = false;
  /** Changes with the state, so that a slow call from before cannot undo the change. */
  #period = 0;

  constructor(
    private readonly options: { failures: number; openForMs: number },
    private readonly clock: Clock,
  ) {}

  /** Whether calls are being refused. */
  get isOpen(): boolean {
    return this.#openUntil !== undefined && (this.#onTrial || this.clock.now() < this.#openUntil);
  }

  /** Lets a call pass, or throws. The call's verdict must be recorded under the result. */
  admit(call: CallFacts): number {
    if (this.#openUntil === undefined) return this.#period;
    const left = this.#openUntil - this.clock.now();
    if (this.isOpen) throw new CircuitOpenError(call, left > 0 ? left : WAIT_FOR_TRIAL_MS);
    this.#onTrial = true;
    return this.#period;
  }

  record(period: number, verdict: BreakerVerdict): void {
    if (period !== this.#period) return;
    const wasTrial = this.#onTrial;
    this.#onTrial = false;
    if (verdict === 'works') {
      this.#failures = 0;
      if (wasTrial) this.#change(undefined);
    } else if (verdict === 'fails' && ++this.#failures >= this.options.failures) {
      this.#change(this.clock.now() + this.options.openForMs);
    }
  }

  #change(openUntil: number | undefined): void {
    this.#openUntil = openUntil;
    this.#period++;
  }
}
