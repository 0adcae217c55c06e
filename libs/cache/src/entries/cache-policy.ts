/** How one value is cached. Times are in milliseconds, and Infinity is never. */
export interface CachePolicy {
  readonly ttl: number;
  readonly staleWhileRevalidate: number;
  readonly staleIfError: number;
  readonly lockTimeout: number;
  /** The keys of its tags. */
  readonly tags: readonly string[];
}

/** How long the entry is of use, fresh or stale. */
export function lifetime(policy: CachePolicy): number {
  return policy.ttl + Math.max(policy.staleWhileRevalidate, policy.staleIfError);
}

/** How long a loader may take and still store its value. */
export function leaseLifetime(policy: CachePolicy): number {
  return Math.max(10 * policy.lockTimeout, 300_000);
}

/** A length of time as stores take it. */
export function storeTtl(ms: number): number | null {
  return Number.isSafeInteger(Math.ceil(ms)) ? Math.max(Math.ceil(ms), 1) : null;
}
