import type { OptionReader } from '#core';

const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

/** Whether nobody on the network can read or change what goes to `url`. */
export function isProtectedUrl(url: string): boolean {
  if (!URL.canParse(url)) return false;
  const { protocol, hostname } = new URL(url);
  return protocol === 'https:' || (protocol === 'http:' && LOOPBACK.test(hostname));
}

/** The URL as it was written, since issuers and redirect addresses are compared as text. */
export function readProtectedUrl<Options extends object>(
  read: OptionReader<Options>,
  key: keyof Options & string,
): string | undefined {
  const url = read.url(key, ['https:', 'http:']);
  if (!url) return undefined;
  if (!isProtectedUrl(url.href)) read.fail(key, 'must start with https:, except on localhost.');
  if (url.username || url.password) read.fail(key, 'must not hold a user name or a password.');
  return read.string(key);
}

/** An issuer whose endpoints and keys are found by discovery. */
export function readIssuerUrl<Options extends { issuer?: string }>(
  read: OptionReader<Options>,
): string | undefined {
  const issuer = readProtectedUrl(read, 'issuer');
  if (issuer === undefined || !/[?#]|\/\.well-known\//.test(issuer)) return issuer;
  return read.fail('issuer', "must be the issuer itself, without '/.well-known/…' or a query.");
}

export function discoveryUrl(issuer: string): string {
  return `${issuer.replace(/\/$/, '')}/.well-known/openid-configuration`;
}

/** The keys of an option that maps names to providers. They go into paths and OpenAPI. */
export function readProviderNames<Options extends object>(read: OptionReader<Options>): string[] {
  const wrong = read.keys().find((name) => !/^[\w-]{1,40}$/.test(name));
  if (wrong === undefined) return read.keys();
  return read.fail(wrong, 'needs another name, of up to 40 letters, digits and dashes.');
}
