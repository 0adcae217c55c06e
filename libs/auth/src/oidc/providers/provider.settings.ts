import { TIMER_RANGE, type OptionReader } from '#core';
import { readIssuerUrl, readProtectedUrl } from '../../outside/provider-url.js';
import type { OAuthOptions, OidcProviderOptions } from '../oidc.options.js';
import { readPreset } from './presets.js';

const KEYS = [
  'preset',
  'issuer',
  'tenant',
  'clientId',
  'clientSecret',
  'clientAuthentication',
  'redirectUri',
  'scopes',
  'parameters',
  'oauth',
  'timeout',
  'fetch',
] as const;
/** The safety of the flow rests on them. */
const OWN_PARAMETER =
  /^(client_id|redirect_uri|response_(type|mode)|scope|state|nonce|code_challenge(_method)?|max_age|request(_uri)?)$/;

export type ProviderSettings = ReturnType<typeof readProviderSettings>;

export function readProviderSettings(
  providers: OptionReader<Readonly<Record<string, OidcProviderOptions>>>,
  name: string,
) {
  const read = providers.child(name, KEYS);
  const preset = readPreset(read);
  const [ownIssuer, ownOAuth] = [readIssuerUrl(read), readOAuth(read)];
  if (preset && (ownIssuer ?? ownOAuth))
    read.fail(ownIssuer ? 'issuer' : 'oauth', "comes from the 'preset'. Remove one of the two.");
  const issuer = preset?.issuer ?? ownIssuer;
  if (!issuer)
    return read.fail('issuer', "is missing. Set it to the provider's URL, or set 'preset'.");
  const clientId = read.string('clientId');
  if (!clientId) return read.fail('clientId', 'is missing. The provider gives it to your app.');
  const clientSecret = read.secret('clientSecret');
  if (clientSecret?.reveal() === '')
    read.fail('clientSecret', 'is empty. Set it, or leave it out.');
  const oauth = preset?.oauth ?? ownOAuth;
  const scopes = read.strings('scopes') ?? preset?.scopes ?? (oauth ? [] : ['email', 'profile']);
  return {
    name,
    issuer,
    oauth,
    clientId,
    clientSecret,
    clientAuthentication: read.oneOf('clientAuthentication', ['basic', 'post']),
    redirectUri: readRedirectUri(read),
    scopes: oauth ? scopes : [...new Set(['openid', ...scopes])],
    parameters: readParameters(read.child('parameters')),
    verifiedClaim: preset?.verifiedClaim ?? 'email_verified',
    timeoutMs: read.period('timeout', TIMER_RANGE) ?? 5000,
    fetch: read.function('fetch'),
  };
}

export function readParameters(
  read: OptionReader<Readonly<Record<string, string>>>,
): Record<string, string> {
  const entries = read.keys().flatMap((name) => {
    if (OWN_PARAMETER.test(name)) read.fail(name, 'is set by the library. Remove it.');
    const value = read.string(name);
    return value === undefined ? [] : [[name, value] as const];
  });
  return Object.fromEntries(entries);
}

function readRedirectUri(read: OptionReader<OidcProviderOptions>): string {
  const uri = readProtectedUrl(read, 'redirectUri');
  if (!uri) return read.fail('redirectUri', 'is missing. Set it to the full URL of your callback.');
  if (/[?#]/.test(uri)) read.fail('redirectUri', 'must have no query and no fragment.');
  // The token request sends it in this form, and the provider compares the two.
  return new URL(uri).href;
}

function readOAuth(provider: OptionReader<OidcProviderOptions>): OAuthOptions | undefined {
  const read = provider.child('oauth', ['authorizationEndpoint', 'tokenEndpoint', 'profile']);
  if (read.keys().length === 0) return undefined;
  const authorizationEndpoint = readProtectedUrl(read, 'authorizationEndpoint');
  const tokenEndpoint = readProtectedUrl(read, 'tokenEndpoint');
  const profile = read.function('profile');
  if (authorizationEndpoint && tokenEndpoint && profile)
    return { authorizationEndpoint, tokenEndpoint, profile };
  return provider.fail('oauth', "needs 'authorizationEndpoint', 'tokenEndpoint' and 'profile'.");
}
