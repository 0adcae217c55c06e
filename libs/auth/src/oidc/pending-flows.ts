import { Injectable } from '@nestjs/common';
import { Clock } from 'nestjs-rookery/core';
import { AuthSettings } from '../auth.settings.js';
import { CookieJar } from '../cookies/cookie-jar.js';
import { createOpaqueToken } from '../opaque-token.js';

const LIFETIME_MS = 900_000;
/** For logins that were begun in several tabs. */
const MAX_FLOWS = 4;

export interface FlowTerms {
  readonly provider: string;
  readonly remember?: boolean;
  /** In seconds. */
  readonly maxAge?: number;
  /** Who wants to link the identity, and their token family if they came with a JWT. */
  readonly link?: { readonly userId: string; readonly familyId?: string };
}

/** One visit to a provider, with the secrets that tie its answer to this browser. */
export interface Flow extends FlowTerms {
  readonly state: string;
  readonly nonce: string;
  readonly verifier: string;
  readonly expiresAt: number;
}

/** Keeps flows in a signed cookie, so that beginning one writes to no store. */
@Injectable()
export class PendingFlows {
  readonly #name: string;

  constructor(
    { cookies }: AuthSettings,
    private readonly jar: CookieJar,
    private readonly clock: Clock,
  ) {
    // With the prefix, no other subdomain can plant a flow of its own.
    this.#name = cookies.secure ? '__Host-oidc' : 'oidc';
  }

  create(terms: FlowTerms): Flow {
    const [state, nonce, verifier] = [
      createOpaqueToken(),
      createOpaqueToken(),
      createOpaqueToken(),
    ];
    return { ...terms, state, nonce, verifier, expiresAt: this.clock.now() + LIFETIME_MS };
  }

  keep(flow: Flow): void {
    this.#write([...this.#read(), flow].slice(-MAX_FLOWS));
  }

  /** Gives a flow once. */
  take(state: string | null): Flow | undefined {
    const flows = this.#read();
    const flow = flows.find((it) => it.state === state);
    if (flow) this.#write(flows.filter((it) => it !== flow));
    return flow;
  }

  #read(): Flow[] {
    const [version, text = ''] = this.jar.getSigned(this.#name)?.split('.') ?? [];
    if (version !== 'f1') return [];
    const flows = JSON.parse(Buffer.from(text, 'base64url').toString()) as Flow[];
    return flows.filter(({ expiresAt }) => expiresAt > this.clock.now());
  }

  #write(flows: readonly Flow[]): void {
    if (flows.length === 0) {
      this.jar.delete(this.#name, { sameSite: 'lax' });
      return;
    }
    const text = Buffer.from(JSON.stringify(flows)).toString('base64url');
    this.jar.setSigned(this.#name, `f1.${text}`, { sameSite: 'lax', maxAge: `${LIFETIME_MS}ms` });
  }
}
