import type { OptionReader } from '#core';
import type { JwtClaims } from './jwt.options.js';

/** As RFC 6749 allows: no space, quote or backslash. */
const SCOPE = /^[\x21\x23-\x5b\x5d-\x7e]+$/;

export function readScopes(read: OptionReader<{ scopes?: readonly string[] }>): string[] {
  const scopes = read.strings('scopes') ?? [];
  if (scopes.every((scope) => SCOPE.test(scope))) return scopes;
  return read.fail('scopes', "must list names without spaces or quotes, such as 'orders:read'.");
}

/** Microsoft and Okta call the claim `scp`, and some issuers make it a list. */
export function hasScopes({ scope, scp }: JwtClaims, needed: readonly string[]): boolean {
  const given = scope ?? scp;
  const granted: unknown = typeof given === 'string' ? given.split(' ') : given;
  return needed.every((name) => Array.isArray(granted) && granted.includes(name));
}
