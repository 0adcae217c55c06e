import { JwtFeature } from './jwt-feature.js';
import { JwtGrants } from './jwt-grants.js';
import { JwtTokens } from './jwt-tokens.js';
import { JwtGuard } from './jwt-guard.js';

export const jwtServices = [JwtGuard, JwtTokens];
export const jwtProviders = [JwtFeature, JwtGrants];
