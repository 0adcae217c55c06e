import type * as jose from 'jose';
import type { Visit } from '../../sign-in/visit.js';
import type { User } from '../../users/user.js';
import type { JwtClaims } from '../jwt.options.js';

export type Jose = typeof jose;

/** Node's default limit for all headers together is twice this. */
export const MAX_TOKEN_LENGTH = 8192;

/** A token whose signature and claims were right. Requests that bring the same token share it. */
export interface VerifiedToken {
  readonly claims: JwtClaims;
  /** When it has to be verified again, in milliseconds. */
  readonly until: number;
  /** Undefined if the token no longer stands for anybody. */
  findUser(visit: Visit | undefined): Promise<User | undefined>;
}

/** The app itself, or an outside issuer. Each has its own keys and rules. */
export interface Issuer {
  /** Throws jose's error for a token that is not valid. */
  verify(token: string): Promise<VerifiedToken>;
}

/** Frozen throughout, since what one request changed the next would see. */
export function frozenClaims(payload: object): JwtClaims {
  for (const value of Object.values(payload) as unknown[]) {
    if (typeof value === 'object' && value !== null) frozenClaims(value);
  }
  return Object.freeze(payload) as JwtClaims;
}
