import { parseDuration, Secret } from 'nestjs-rookery/core';
import { MAX_TIMER_MS, type Runtime } from '#core';
import type { OutboundCall } from '../calls/outbound-call.js';
import { IntegrationAuthError } from '../errors.js';
import type { HttpClient } from '../http-client.js';
import type { IntegrationAuthFunction, IntegrationAuthToken } from '../integration.options.js';
import { headerValue } from '../request/headers.js';

const MAX_EARLY_RENEWAL_MS = 30_000;

/** One answer of the auth function. Two with the same value are still two. */
export interface Credential {
  readonly value: string;
  readonly renewAt: number;
}

export interface CredentialSource {
  readonly auth: string | IntegrationAuthFunction;
  readonly timeoutMs: number;
  readonly http: HttpClient;
}

/** Keeps an integration's auth value, and fetches a new one once for all calls that need it. */
export class CredentialCache {
  readonly #source: CredentialSource;
  #held: Credential | undefined;
  #rejected = false;
  #fetching: Promise<Credential> | undefined;

  constructor(
    source: CredentialSource,
    private readonly runtime: Runtime,
  ) {
    this.#source = source;
    if (typeof source.auth === 'string') this.#held = { value: source.auth, renewAt: Infinity };
  }

  /** The credential, if one is at hand. */
  get current(): Credential | undefined {
    const held = this.#held;
    if (!held || this.#rejected) return undefined;
    return held.renewAt === Infinity || this.runtime.clock.now() < held.renewAt ? held : undefined;
  }

  /** Notes a 401, and tells whether another credential can be had. */
  reject(credential: Credential): boolean {
    if (typeof this.#source.auth === 'string') return false;
    // A 401 that arrives after the refresh is about the old value.
    if (credential === this.#held) this.#rejected = true;
    return true;
  }

  /** Waits for a new credential. */
  fetch(call: OutboundCall): Promise<Credential> {
    // Shared by many calls, so it belongs to the context, unit of work and signal of none.
    this.#fetching ??= this.runtime
      .detached(() => this.#ask())
      .finally(() => (this.#fetching = undefined));
    const own = this.#fetching.catch((error: unknown) => {
      call.hide(this.#held?.value);
      throw new IntegrationAuthError(call, call.safeCause(error));
    });
    return call.race('credentials', own);
  }

  async #ask(): Promise<Credential> {
    const { auth, http, timeoutMs } = this.#source;
    const controller = new AbortController();
    let timer: NodeJS.Timeout | undefined;
    const late = new Promise<never>((_resolve, reject) => {
      const giveUp = (): void => {
        reject(new Error(`It gave no value within ${timeoutMs}ms.`));
        controller.abort();
      };
      // The calls that wait for it keep the process alive; once they are gone, it must not.
      timer = setTimeout(giveUp, Math.min(timeoutMs, MAX_TIMER_MS)).unref();
    });
    try {
      const askedAt = this.runtime.clock.now();
      const request = { http, signal: controller.signal, rejected: this.#rejected };
      const token = await Promise.race([typeof auth === 'string' ? auth : auth(request), late]);
      this.#held = toCredential(token, askedAt);
      this.#rejected = false;
      return this.#held;
    } finally {
      clearTimeout(timer);
    }
  }
}

function toCredential(token: IntegrationAuthToken | null | undefined, askedAt: number): Credential {
  const plain = typeof token === 'string' || token instanceof Secret;
  const { value: given, expiresIn } = plain ? { value: token, expiresIn: undefined } : { ...token };
  const text = given instanceof Secret ? given.reveal() : given;
  const value = typeof text === 'string' && headerValue(text.trim());
  if (!value) {
    throw new Error("It must return a header value, such as 'Bearer …', or { value, expiresIn }.");
  }
  if (expiresIn === undefined) return { value, renewAt: Infinity };
  // Renewed a little early, so that it does not expire on its way.
  const lifeMs = parseDuration(expiresIn);
  return { value, renewAt: askedAt + lifeMs - Math.min(lifeMs / 10, MAX_EARLY_RENEWAL_MS) };
}
