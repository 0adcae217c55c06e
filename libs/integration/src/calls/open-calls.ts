import { IntegrationAbortedError } from '../errors.js';
import type { CallLimits } from '../request/limits.js';
import type { OutboundCall } from './outbound-call.js';
import { SignalWatcher } from './signal-watcher.js';

/** Below the 30 seconds that a step of the shutdown is given. */
const MAX_DRAIN_MS = 25_000;

/** The calls under way, so that closing can wait for them. */
export class OpenCalls {
  readonly #calls = new Set<OutboundCall>();
  readonly #signals = new SignalWatcher();
  #onEmpty: (() => void) | undefined;

  start(call: OutboundCall, { timeoutMs, signal }: CallLimits): void {
    this.#calls.add(call);
    call.start(timeoutMs, signal);
    if (signal) this.#signals.watch(signal, call);
  }

  end(call: OutboundCall): void {
    call.end();
    if (call.signal) this.#signals.forget(call.signal, call);
    this.#calls.delete(call);
    if (this.#calls.size === 0) this.#onEmpty?.();
  }

  /** Waits for the calls, and aborts those that take longer than `graceMs`. */
  async drain(graceMs: number): Promise<void> {
    if (this.#calls.size === 0) return;
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, Math.min(graceMs, MAX_DRAIN_MS));
      this.#onEmpty = () => {
        clearTimeout(timer);
        resolve();
      };
    });
    for (const call of this.#calls) {
      call.cancel(new IntegrationAbortedError(call, 'the client was closed'));
      this.end(call);
    }
  }
}
