import type { AuthOptions } from 'nestjs-rookery/auth';
import type { Configuration } from 'nestjs-rookery/config';

/** How people sign in to the shop. */
export function authOptions(configuration: Configuration): AuthOptions {
  const previousSecret = configuration.variable('PREVIOUS_APP_SECRET');
  return {
    previousSecrets: previousSecret ? [previousSecret] : [],
    totp: { issuer: 'Rookery shop' },
    passkeys: {
      rpName: 'Rookery shop',
      origins: [passkeyOrigin(configuration.variable('APP_URL'))],
    },
  };
}

/** Browsers offer passkeys only on a domain with HTTPS, and on localhost. */
function passkeyOrigin(appUrl = ''): string {
  const url = URL.canParse(appUrl) ? new URL(appUrl) : undefined;
  return url?.protocol === 'https:' && /[a-z]$/.test(url.hostname)
    ? url.origin
    : 'http://localhost';
}
