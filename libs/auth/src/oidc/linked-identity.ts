import { AuthUsageError } from '../errors.js';
import { digest } from '../opaque-token.js';
import type { StoredIdentity } from './drivers/identity-store.js';

const VERSION = 1;
/** OpenID Connect allows a subject 255 characters. */
const MAX_PART_LENGTH = 1024;
const MAX_EMAIL_LENGTH = 320;

/** A person at a provider. */
export interface OutsideIdentity {
  readonly issuer: string;
  readonly subject: string;
  /** The provider's name in the options. It is only shown. */
  readonly provider?: string | undefined;
  /** The address at the time of linking. It is only shown. */
  readonly email?: string | undefined;
}

export interface LinkedIdentity extends OutsideIdentity {
  /** For `LinkedIdentities.unlink`. */
  readonly id: string;
  readonly userId: string;
  readonly createdAt: Date;
}

/** Whether `value` can be an issuer or a subject. PostgreSQL refuses a NUL and half a surrogate pair. */
export function isIdentityPart(value: unknown): value is string {
  if (typeof value !== 'string' || value === '' || value.length > MAX_PART_LENGTH) return false;
  return !/[\0\p{Surrogate}]/u.test(value);
}

/** A hash, so that no store's collation can take two identities for one. */
export function identityKey(issuer: string, subject: string): string {
  return digest(JSON.stringify([issuer, subject]));
}

export function toStoredIdentity(
  userId: string,
  given: OutsideIdentity,
  now: number,
): StoredIdentity {
  const { issuer, subject, provider, email } = given;
  if (!isIdentityPart(issuer) || !isIdentityPart(subject)) {
    throw new AuthUsageError(
      `An identity needs an 'issuer' and a 'subject', each a text of up to ${MAX_PART_LENGTH} characters.`,
    );
  }
  const data = JSON.stringify({ provider, email: email?.slice(0, MAX_EMAIL_LENGTH) });
  const key = identityKey(issuer, subject);
  return { key, version: VERSION, userId, issuer, subject, data, createdAt: now };
}

export function describeIdentity(stored: StoredIdentity): LinkedIdentity {
  const { key: id, userId, issuer, subject } = stored;
  const { provider, email } = JSON.parse(stored.data) as OutsideIdentity;
  return { id, userId, issuer, subject, provider, email, createdAt: new Date(stored.createdAt) };
}
