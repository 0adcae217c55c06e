import type { AuthOptions, OidcOptions } from 'nestjs-rookery/auth';
import type { Configuration } from 'nestjs-rookery/config';

/** How people sign in to the shop. */
export function authOptions(configuration: Configuration): AuthOptions {
  const previousSecret = configuration.variable('PREVIOUS_APP_SECRET');
  return {
    previousSecrets: previousSecret ? [previousSecret] : [],
    jwt: {},
    oidc: { providers: outsideProviders(configuration) },
    totp: { issuer: 'Rookery shop' },
    passkeys: {
      rpName: 'Rookery shop',
      origins: [passkeyOrigin(configuration.variable('APP_URL'))],
    },
  };
}

function outsideProviders(configuration: Configuration): OidcOptions['providers'] {
  const issuer = configuration.variable('OIDC_ISSUER');
  if (!issuer) return {};
  const oidc = {
    issuer,
    clientId: configuration.variable('OIDC_CLIENT_ID') ?? 'shop',
    clientSecret: configuration.variable('OIDC_CLIENT_SECRET'),
    redirectUri: new URL('/login/oidc/callback', configuration.get<string>('shop.url')).href,
  };
  return { oidc };
}

/** Browsers offer passkeys only on a domain with HTTPS, and on localhost. */
function passkeyOrigin(appUrl = ''): string {
  const url = URL.canParse(appUrl) ? new URL(appUrl) : undefined;
  return url?.protocol === 'https:' && /[a-z]$/.test(url.hostname)
    ? url.origin
    : 'http://localhost';
}
