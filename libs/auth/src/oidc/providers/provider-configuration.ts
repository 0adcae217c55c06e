import type * as openid from 'openid-client';
import type { Clock } from 'nestjs-rookery/core';
import { ProviderUnavailableError } from '../../errors.js';
import { providerFetch } from '../../outside/provider-fetch.js';
import { isProtectedUrl } from '../../outside/provider-url.js';
import { describeFailure, outageIn } from './provider-failure.js';
import type { ProviderSettings } from './provider.settings.js';

export type OpenId = typeof openid;

const FRESH_MS = 3_600_000;
const RETRY_MS = 60_000;

/** A provider's endpoints. They are found at the first login, so that its outage stops no boot. */
export class ProviderConfiguration {
  #known: openid.Configuration | undefined;
  #freshUntil = 0;
  #finding: Promise<openid.Configuration> | undefined;

  constructor(
    private readonly settings: ProviderSettings,
    private readonly client: OpenId,
    private readonly clock: Clock,
  ) {}

  get(): Promise<openid.Configuration> {
    if (this.#known && this.clock.now() < this.#freshUntil) return Promise.resolve(this.#known);
    return (this.#finding ??= this.#renew().finally(() => (this.#finding = undefined)));
  }

  async #renew(): Promise<openid.Configuration> {
    try {
      this.#known = await this.#find();
      this.#freshUntil = this.clock.now() + FRESH_MS;
    } catch (error) {
      const reason = `Its discovery failed. Check 'issuer'. ${describeFailure(error)}`;
      if (!this.#known)
        throw outageIn(error) ?? new ProviderUnavailableError(this.settings.name, reason);
      this.#freshUntil = this.clock.now() + RETRY_MS;
    }
    return this.#known;
  }

  async #find(): Promise<openid.Configuration> {
    const { client, settings } = this;
    const { issuer, clientId, oauth } = settings;
    const fetch = providerFetch(settings) as openid.CustomFetch;
    // Our `fetch` allows plain HTTP to localhost alone, which this switch cannot say.
    // eslint-disable-next-line @typescript-eslint/no-deprecated -- marked only to make it stand out
    const allowHttp: (configuration: openid.Configuration) => void = client.allowInsecureRequests;
    if (oauth) {
      const { authorizationEndpoint: authorization_endpoint, tokenEndpoint: token_endpoint } =
        oauth;
      const server = { issuer, authorization_endpoint, token_endpoint };
      const configuration = new client.Configuration(server, clientId, {}, this.#authentication);
      configuration[client.customFetch] = fetch;
      allowHttp(configuration);
      return configuration;
    }
    const found = await client.discovery(new URL(issuer), clientId, {}, this.#authentication, {
      [client.customFetch]: fetch,
      execute: [allowHttp, client.enableNonRepudiationChecks],
    });
    if (isProtectedUrl(found.serverMetadata().authorization_endpoint ?? '')) return found;
    throw new Error('It names no authorization endpoint that is https.');
  }

  // Chosen at each request, since only then is the provider's metadata known.
  readonly #authentication: openid.ClientAuth = (server, ...rest) => {
    this.#methodFor(server)(server, ...rest);
  };

  #methodFor(server: openid.ServerMetadata): openid.ClientAuth {
    const { clientSecret, clientAuthentication, oauth } = this.settings;
    if (!clientSecret) return this.client.None();
    // Where both work, the body is the safer place: providers differ in how they decode the header.
    const takesPost =
      oauth ?? server.token_endpoint_auth_methods_supported?.includes('client_secret_post');
    return (clientAuthentication ?? (takesPost ? 'post' : 'basic')) === 'post'
      ? this.client.ClientSecretPost(clientSecret.reveal())
      : this.client.ClientSecretBasic(clientSecret.reveal());
  }
}
