import { IntegrationAbortedError } from '../errors.js';
import type { OutboundCall } from './outbound-call.js';

/** Aborts calls by their signals, with one listener a signal: Node warns of more than ten. */
export class SignalWatcher {
  readonly #calls = new Map<AbortSignal, Set<OutboundCall>>();

  watch(signal: AbortSignal, call: OutboundCall): void {
    const calls = this.#calls.get(signal);
    if (signal.aborted) abort(call, signal);
    else if (calls) calls.add(call);
    else {
      this.#calls.set(signal, new Set([call]));
      signal.addEventListener('abort', this.#onAbort);
    }
  }

  forget(signal: AbortSignal, call: OutboundCall): void {
    const calls = this.#calls.get(signal);
    if (!calls?.delete(call) || calls.size > 0) return;
    this.#calls.delete(signal);
    signal.removeEventListener('abort', this.#onAbort);
  }

  readonly #onAbort = ({ target }: Event): void => {
    const signal = target as AbortSignal;
    for (const call of this.#calls.get(signal) ?? []) abort(call, signal);
  };
}

function abort(call: OutboundCall, signal: AbortSignal): void {
  call.cancel(new IntegrationAbortedError(call, 'its signal fired', signal.reason));
}
