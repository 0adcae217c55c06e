import { Logger } from '@nestjs/common';
import type { JSONWebKeySet, JWTVerifyGetKey } from 'jose';
import { errorMessage, showValue, type Runtime } from '#core';
import { ProviderUnavailableError } from '../../errors.js';
import { providerFetch } from '../../outside/provider-fetch.js';
import { discoveryUrl } from '../../outside/provider-url.js';
import type { Jose } from './issuer.js';
import type { IssuerSettings } from './issuer.settings.js';

const FRESH_MS = 600_000;
/** While the issuer cannot be reached, its last keys are used up to this age. */
const MAX_AGE_MS = 3_600_000;
/** Between two fetches, so that made-up key ids cannot make us flood the issuer. */
const COOLDOWN_MS = 30_000;
const RETRY_MS = 2000;

/**
 * An outside issuer's cached keys. jose's own remote set would ask a failing issuer once for each
 * request, and drop its keys at the first failure.
 */
export class RemoteKeys {
  #keys: { find: JWTVerifyGetKey; fetchedAt: number } | undefined;
  #fetching: Promise<void> | undefined;
  #failure: ProviderUnavailableError | undefined;
  #nextFetchAt = 0;

  constructor(
    private readonly settings: IssuerSettings,
    private readonly jose: Jose,
    private readonly runtime: Runtime,
  ) {}

  readonly find: JWTVerifyGetKey = async (header, token) => {
    if (this.#age >= FRESH_MS) {
      const refreshing = this.#refresh();
      // Once the issuer is known to fail, requests go on with the old keys and do not wait for it.
      if (!this.#failure || this.#age >= MAX_AGE_MS) await refreshing;
    }
    try {
      return await this.#usable()(header, token);
    } catch (error) {
      if (!(error instanceof this.jose.errors.JWKSNoMatchingKey)) throw error;
      await this.#refresh();
      // The token may well be good, and a 401 would make its client sign out.
      if (this.#failure) throw this.#failure;
      return this.#usable()(header, token);
    }
  };

  get #age(): number {
    return this.runtime.clock.now() - (this.#keys?.fetchedAt ?? -Infinity);
  }

  #usable(): JWTVerifyGetKey {
    if (this.#keys && this.#age < MAX_AGE_MS) return this.#keys.find;
    throw this.#failure ?? new ProviderUnavailableError(this.settings.name, 'It gave no keys.');
  }

  /** Never rejects. Callers that overlap share one fetch. */
  async #refresh(): Promise<void> {
    if (!this.#fetching && this.runtime.clock.now() < this.#nextFetchAt) return;
    await (this.#fetching ??= this.runtime
      .detached(() => this.#fetch())
      .finally(() => (this.#fetching = undefined)));
  }

  async #fetch(): Promise<void> {
    const { clock } = this.runtime;
    try {
      const set = await this.#get(this.settings.jwksUri ?? (await this.#discover()));
      const find = this.jose.createLocalJWKSet(set as JSONWebKeySet);
      this.#keys = { find, fetchedAt: clock.now() };
      this.#failure = undefined;
    } catch (error) {
      this.#failure =
        error instanceof ProviderUnavailableError
          ? error
          : new ProviderUnavailableError(this.settings.name, errorMessage(error));
      new Logger('JwtGuard').warn(this.#failure.message);
    }
    this.#nextFetchAt = clock.now() + (this.#age < MAX_AGE_MS ? COOLDOWN_MS : RETRY_MS);
  }

  async #discover(): Promise<string> {
    const found = await this.#get(discoveryUrl(this.settings.issuer));
    const { issuer, jwks_uri: uri } = Object(found) as Record<string, unknown>;
    if (issuer !== this.settings.issuer)
      throw new Error(`It calls itself ${showValue(issuer)}. Set 'issuer' to exactly that.`);
    if (typeof uri !== 'string') throw new Error("It names no jwks_uri. Set 'jwksUri'.");
    return uri;
  }

  async #get(url: string): Promise<unknown> {
    const headers = { accept: 'application/json, application/jwk-set+json' };
    const response = await providerFetch(this.settings)(url, { headers });
    if (response.status === 200) return response.json();
    throw new Error(`${new URL(url).pathname} answered with status ${response.status}.`);
  }
}
