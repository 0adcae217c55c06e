import type { ServerResponse } from 'node:http';
import { hookHead } from './head-hook.js';

/** A page is kept only once its session writes have ended, since they may replace the response. */
const ORDER = ['session', 'page'] as const;

/** The methods that can start a response. */
const SENDING = ['writeHead', 'flushHeaders', 'write', 'end'] as const;

export type GateName = (typeof ORDER)[number];
export type SendingMethod = (typeof SENDING)[number];

/** Passes a call on towards the client. */
export type Send = (method: SendingMethod, args: unknown[]) => unknown;

/** Takes each call that would start the response, and passes it to `next` at once, later or never. */
export type Gate = (method: SendingMethod, args: unknown[], next: Send) => unknown;

type Method = (...args: unknown[]) => unknown;
type Gated = ServerResponse & { [GATES]?: Gates };

const GATES = Symbol('response gates');

/**
 * Lets `gate` put off the head. Gates lie over the middleware that has run so far, so `compression`
 * and the like see a response only when the gates let it through. The steps of `beforeHead` follow.
 */
export function addGate(response: Gated, name: GateName, gate: Gate): void {
  (response[GATES] ??= new Gates(response)).add(name, gate);
}

class Gates {
  #gates: readonly { name: GateName; gate: Gate }[] = [];
  readonly #originals = new Map<SendingMethod, Method>();

  // Never unpatched, since other code may have patched over it.
  constructor(private readonly response: ServerResponse) {
    hookHead(response);
    for (const method of SENDING) {
      this.#originals.set(method, Reflect.get(response, method) as Method);
      const gated: Method = (...args) => this.#pass(0, method, args);
      Reflect.set(response, method, gated);
    }
  }

  add(name: GateName, gate: Gate): void {
    this.#gates = [...this.#gates, { name, gate }].sort(
      (a, b) => ORDER.indexOf(a.name) - ORDER.indexOf(b.name),
    );
  }

  #pass(index: number, method: SendingMethod, args: unknown[]): unknown {
    const entry = this.#gates[index];
    if (!entry) return this.#originals.get(method)?.apply(this.response, args);
    return entry.gate(method, args, (...call) => this.#pass(index + 1, ...call));
  }
}
