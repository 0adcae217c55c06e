import type { Duration, Secret, Size } from 'nestjs-rookery/core';
import type { HttpTransport } from './drivers/http-transport.js';
import type { HttpClient } from './http-client.js';
import type { Fields, RequestHeaders } from './request/request.options.js';

/** What an `auth` function is given. */
export interface IntegrationAuthRequest {
  /** The integration's own client, without credentials, for a token endpoint of the provider. */
  readonly http: HttpClient;
  /** Fires when the function has outlasted the integration's `timeout`. */
  readonly signal: AbortSignal;
  /** Whether the provider refused the last value, so that a stored copy will not do. */
  readonly rejected: boolean;
}

/** A whole header value, such as `Bearer abc`, and optionally how long it lasts. */
export type IntegrationAuthToken =
  string | Secret | { value: string | Secret; expiresIn?: Duration };

/** Called for the first request, and again when its value expires or is answered with 401. */
export type IntegrationAuthFunction = (
  request: IntegrationAuthRequest,
) => IntegrationAuthToken | Promise<IntegrationAuthToken>;

export interface IntegrationConnectionOptions {
  /** Such as `https://api.example.com/v1`. Every path is added to it. */
  baseUrl: string | Secret;
  /** The value of the auth header, such as `Bearer abc`, or a function that fetches it. */
  auth?: string | Secret | IntegrationAuthFunction;
  /** The header that carries `auth`. Default: `Authorization`. */
  authHeader?: string;
  /** Sent with every request. */
  headers?: RequestHeaders;
  /** Added to the query of every request. */
  query?: Fields;
  /** One deadline for a whole call: queue, token, retries, redirects and body. Default: `'10s'`. */
  timeout?: Duration;
  /** Further attempts for idempotent methods and calls with an idempotency key. Default: 2. */
  retries?: number;
  /** The wait before the first retry, doubled for each further one. Default: `'200ms'`. */
  retryDelay?: Duration;
  /** The longest of those waits. Default: `'5s'`. */
  maxRetryDelay?: Duration;
  /** Opens after `failures` failed calls in a row (default: 5) for `openFor` (default: `'15s'`). */
  circuitBreaker?: false | { failures?: number; openFor?: Duration };
  /** Requests under way at once. Default: 64. */
  concurrency?: number;
  /** Calls that may wait for their turn. Default: 1000. */
  maxQueued?: number;
  /** The largest body that is read into memory, after decompression. Default: `'10MB'`. */
  maxResponseSize?: Size;
  /** Redirects followed within the origin; with 0 they are returned. Default: 5. */
  maxRedirects?: number;
  /** The header that carries a call's `idempotencyKey`. Default: `Idempotency-Key`. */
  idempotencyHeader?: string;
  /** The header that passes the request id on, or false for none. Default: `X-Request-Id`. */
  requestIdHeader?: string | false;
  /** A proxy's URL, or false for none. Default: by `HTTPS_PROXY`, `HTTP_PROXY` and `NO_PROXY`. */
  proxy?: string | Secret | false;
  /** PEM texts: the authorities to trust, and a client certificate with its key. */
  tls?: { ca?: string; cert?: string; key?: string | Secret };
}

/** One integration. Further keys are its own, for `@Integration(name, key)`. */
export interface NamedIntegrationOptions extends Partial<IntegrationConnectionOptions> {
  [ownKey: string]: unknown;
}

export interface IntegrationOptions {
  /** By name. They are laid over the config files' `integration:` section, key by key. */
  integrations?: Readonly<Record<string, NamedIntegrationOptions>>;
  /** What carries the requests. Default: undici. */
  transport?: HttpTransport;
}

export interface HttpClientOptions extends IntegrationConnectionOptions {
  /** What errors call this integration. Default: the host of `baseUrl`. */
  name?: string;
  /** What carries the requests. Default: undici. */
  transport?: HttpTransport;
}

export const INTEGRATION_OPTIONS = Symbol('the options of IntegrationModule.forRoot()');
