import type { Duration, Secret } from 'nestjs-rookery/core';
import type { IdentityStore } from './drivers/identity-store.js';

export interface OidcOptions {
  /** Where users may sign in, by a name of your choice. */
  providers: Readonly<Record<string, OidcProviderOptions>>;
  /** A store of your own for linked identities. */
  store?: IdentityStore;
}

export interface OidcProviderOptions {
  /** Fills in what a well-known provider needs. Default: none, so set `issuer`. */
  preset?: 'google' | 'microsoft' | 'github';
  /** Its endpoints and keys are found by discovery, unless `oauth` is set. */
  issuer?: string;
  /** For the `microsoft` preset: a tenant's id, `'organizations'`, `'consumers'` or `'common'`. */
  tenant?: string;
  clientId: string;
  /** Default: none, as for a public client. */
  clientSecret?: string | Secret;
  /** How the secret is sent. Default: `'post'` if the provider lists it, else `'basic'`. */
  clientAuthentication?: 'basic' | 'post';
  /** The full URL of the route that calls `finish`. Each provider needs one of its own. */
  redirectUri: string;
  /** Default: `openid`, `email` and `profile`; for GitHub, `user:email`; with `oauth`, none. */
  scopes?: readonly string[];
  /** More parameters for the authorization request, such as `prompt`. Default: none. */
  parameters?: Readonly<Record<string, string>>;
  /** For a provider that has OAuth 2 but no OpenID Connect. */
  oauth?: OAuthOptions;
  /** How long a call to the provider may take. Default: `'5s'`. */
  timeout?: Duration;
  /** Makes the calls to the provider, such as through a proxy. Default: the global `fetch`. */
  fetch?: (url: string, init?: RequestInit) => Promise<Response>;
}

export interface OAuthOptions {
  authorizationEndpoint: string;
  tokenEndpoint: string;
  /** Asks the provider's API who has signed in. `get` sends the access token and gives the JSON. */
  profile(get: <Body = unknown>(url: string) => Promise<Body>): Promise<OAuthProfile>;
}

export interface OAuthProfile {
  /** The provider's id of the person, which never changes. Not an address or a user name. */
  subject: string;
  email?: string;
  /** Default: false. */
  emailVerified?: boolean;
  name?: string;
  /** Whatever else the app should get. Default: none. */
  claims?: Readonly<Record<string, unknown>>;
}
