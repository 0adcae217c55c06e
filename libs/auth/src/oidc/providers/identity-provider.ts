import { Logger } from '@nestjs/common';
import type * as openid from 'openid-client';
import { Secret, type Clock } from 'nestjs-rookery/core';
import { providerFetch } from '../../outside/provider-fetch.js';
import { OidcLoginCancelledError, OidcLoginFailedError } from '../errors.js';
import { isIdentityPart } from '../linked-identity.js';
import type { OidcProfile, OidcTokens } from '../oidc-profile.js';
import type { OAuthOptions, OAuthProfile } from '../oidc.options.js';
import type { Flow } from '../pending-flows.js';
import { RefusedCall } from './presets.js';
import { ProviderConfiguration, type OpenId } from './provider-configuration.js';
import { describeFailure, oauthErrorOf, outageIn } from './provider-failure.js';
import type { ProviderSettings } from './provider.settings.js';

type Person = OAuthProfile & { issuer: string };

/** The code flow with one provider. openid-client makes the protocol's checks. */
export class IdentityProvider {
  readonly #configuration: ProviderConfiguration;

  constructor(
    private readonly settings: ProviderSettings,
    private readonly client: OpenId,
    clock: Clock,
  ) {
    this.#configuration = new ProviderConfiguration(settings, client, clock);
  }

  async authorizationUrl(flow: Flow, more: Record<string, string>): Promise<string> {
    const { parameters, redirectUri, scopes, oauth } = this.settings;
    return this.client.buildAuthorizationUrl(await this.#configuration.get(), {
      ...parameters,
      ...more,
      redirect_uri: redirectUri,
      state: flow.state,
      code_challenge: await this.client.calculatePKCECodeChallenge(flow.verifier),
      code_challenge_method: 'S256',
      ...(scopes.length > 0 && { scope: scopes.join(' ') }),
      ...(!oauth && { nonce: flow.nonce }),
      ...(flow.maxAge !== undefined && { max_age: String(flow.maxAge) }),
    }).href;
  }

  /** Redeems the code in the callback's query, and finds out who has signed in. */
  async redeem(flow: Flow, query: string): Promise<{ profile: OidcProfile; tokens: OidcTokens }> {
    const { name, redirectUri, oauth } = this.settings;
    const configuration = await this.#configuration.get();
    try {
      // From the options, not from the request, whose Host header anybody can set.
      const callback = Object.assign(new URL(redirectUri), { search: query });
      const answer = await this.client.authorizationCodeGrant(configuration, callback, {
        expectedState: flow.state,
        pkceCodeVerifier: flow.verifier,
        ...(!oauth && { idTokenExpected: true, expectedNonce: flow.nonce, maxAge: flow.maxAge }),
      });
      const person = await (oauth
        ? this.#askApi(oauth, answer.access_token)
        : this.#readClaims(configuration, answer.claims() as openid.IDToken, answer.access_token));
      return { profile: toProfile(name, person), tokens: toTokens(answer) };
    } catch (error) {
      if (oauthErrorOf(error) === 'access_denied') throw new OidcLoginCancelledError();
      const outage = outageIn(error);
      if (outage) throw outage;
      new Logger('OidcLogin').warn(`A login with '${name}' failed: ${describeFailure(error)}`);
      throw new OidcLoginFailedError();
    }
  }

  async #readClaims(configuration: openid.Configuration, token: openid.IDToken, access: string) {
    const { scopes, verifiedClaim } = this.settings;
    const isShort =
      (scopes.includes('email') && token.email === undefined) ||
      (scopes.includes('profile') && token.name === undefined);
    const info: Record<string, unknown> =
      isShort && configuration.serverMetadata().userinfo_endpoint
        ? await this.client.fetchUserInfo(configuration, access, token.sub)
        : {};
    // An address counts as verified only by the source that has named it.
    const source = token.email === undefined ? info : token;
    const verified = source[verifiedClaim];
    return {
      issuer: token.iss,
      subject: token.sub,
      email: textOf(source.email),
      emailVerified: verified === true || verified === 'true',
      name: textOf(token.name ?? info.name),
      claims: { ...info, ...token },
    };
  }

  async #askApi(oauth: OAuthOptions, accessToken: string): Promise<Person> {
    const authorization = `Bearer ${accessToken}`;
    const headers = { authorization, accept: 'application/json', 'user-agent': 'nestjs-rookery' };
    const profile = await oauth.profile(async <Body>(url: string) => {
      const response = await providerFetch(this.settings)(url, { headers });
      if (response.ok) return (await response.json()) as Body;
      throw new RefusedCall(`${new URL(url).pathname} answered with status ${response.status}`);
    });
    return { ...profile, issuer: this.settings.issuer };
  }
}

function toProfile(provider: string, person: Person): OidcProfile {
  const { issuer, subject, claims = {} } = person;
  if (!isIdentityPart(subject)) throw new Error('it gave no subject as text');
  const [email, isVerified] = [textOf(person.email), person.emailVerified === true];
  return {
    provider,
    issuer,
    subject,
    email: isVerified ? email : undefined,
    unverifiedEmail: isVerified ? undefined : email,
    name: textOf(person.name),
    claims,
  };
}

function toTokens(answer: openid.TokenEndpointResponse): OidcTokens {
  const secret = (text: string | undefined) => (text === undefined ? undefined : new Secret(text));
  return {
    accessToken: new Secret(answer.access_token),
    refreshToken: secret(answer.refresh_token),
    idToken: secret(answer.id_token),
    expiresIn: answer.expires_in,
  };
}

/** Only text that a database can hold. */
function textOf(value: unknown): string | undefined {
  return isIdentityPart(value) ? value : undefined;
}
