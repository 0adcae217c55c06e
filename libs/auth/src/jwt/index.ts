export type { RefreshTokenStore, StoredTokenFamily } from './drivers/refresh-token-store.js';
export { InvalidRefreshTokenError } from './errors.js';
export { RefreshTokenReusedEvent, TokensRefreshedEvent } from './events.js';
export { JwtTokens, type JwtAttemptOptions, type JwtIssueOptions } from './jwt-tokens.js';
export { JwtGuard, type JwtGuardOptions } from './jwt-guard.js';
export type {
  JwtClaims,
  JwtIssuerOptions,
  JwtOptions,
  RefreshTokenOptions,
} from './jwt.options.js';
export type { TokenFamilyInfo } from './refresh/token-family-info.js';
export type { TokenPair } from './refresh/token-pair.js';
