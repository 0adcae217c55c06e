import type { Family } from './token-families.js';

/** One sign-in with JWTs: the first refresh token and all that have followed from it. */
export interface TokenFamilyInfo {
  /** For `JwtTokens.end`, and the `sid` of its access tokens. It cannot be used as a token. */
  id: string;
  /** Whether the running request has one of its access tokens. */
  isCurrent: boolean;
  scopes: readonly string[];
  /** The client's address at login. */
  address: string | undefined;
  /** The client's User-Agent at login. */
  userAgent: string | undefined;
  createdAt: Date;
  refreshedAt: Date;
  expiresAt: Date;
}

export function describeFamily(family: Family, currentId: unknown): TokenFamilyInfo {
  const { scopes, address, userAgent } = family.data;
  return {
    id: family.key,
    isCurrent: family.key === currentId,
    scopes,
    address,
    userAgent,
    createdAt: new Date(family.createdAt),
    refreshedAt: new Date(family.refreshedAt),
    expiresAt: new Date(family.expiresAt),
  };
}
