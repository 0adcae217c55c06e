import { randomUUID } from 'node:crypto';
import type { Clock } from 'nestjs-rookery/core';
import type { Snapshot } from '../values/serializer.js';
import { leaseLifetime, lifetime, storeTtl, type CachePolicy } from './cache-policy.js';
import type { CacheEntries, Lookup } from './cache-entries.js';
import { formatLease, type CacheEntry, type Stamp } from './record.js';

const ATTEMPTS = 3;

/** A loader's right to fill a key, which any change to the key or its tags takes away. */
export interface LoaderClaim {
  readonly key: string;
  readonly token: string;
  readonly stamps: readonly Stamp[];
  /** What the key held once it was claimed. */
  readonly text: string | undefined;
  /** False when it rides on the lease of another loader. */
  readonly isOwn: boolean;
  readonly previous: CacheEntry | undefined;
}

/**
 * A lease sits under the very key that is being loaded. So one atomic swap both elects the loader
 * among all processes and refuses its value if the key was deleted or set in the meantime.
 */
export class Leases {
  constructor(
    private readonly entries: CacheEntries,
    private readonly clock: Clock,
  ) {}

  /** Whether other loaders should wait for the one whose lease was found. */
  isHeld(lookup: Lookup): boolean {
    return lookup.lease !== undefined && lookup.lease.until > this.clock.now();
  }

  /** Makes others wait for the lock timeout. Undefined if the key has changed since `lookup`. */
  take(key: string, lookup: Lookup, policy: CachePolicy): Promise<LoaderClaim | undefined> {
    return this.#claim(key, lookup, policy, this.clock.now() + policy.lockTimeout);
  }

  /** Like `take`, but makes nobody wait and disturbs no other loader. */
  async watch(key: string, lookup: Lookup, policy: CachePolicy): Promise<LoaderClaim | undefined> {
    if (!lookup.lease) return this.#claim(key, lookup, policy, 0);
    const stamps = await this.#stamp(policy);
    const { token } = lookup.lease;
    return { key, token, stamps, text: lookup.text, isOwn: false, previous: lookup.entry };
  }

  /** Stores the value, unless the claim has been lost. */
  async fulfil(claim: LoaderClaim, value: Snapshot, policy: CachePolicy): Promise<boolean> {
    const text = this.entries.format(value, policy, claim.stamps);
    const ttl = storeTtl(lifetime(policy));
    let expected = claim.text;
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      if (await this.entries.store.swap(claim.key, expected, text, ttl)) return true;
      const lookup = await this.entries.read(claim.key, []);
      if (lookup?.lease?.token !== claim.token) break;
      expected = lookup.text;
    }
    return false;
  }

  /** Frees the key, and leaves what it held before. */
  async release({ key, text, isOwn, previous }: LoaderClaim): Promise<void> {
    if (!isOwn) return;
    const ttl = storeTtl((previous?.keepUntil ?? 0) - this.clock.now());
    await this.entries.store.swap(key, text, previous?.text, ttl);
  }

  async #claim(
    key: string,
    lookup: Lookup,
    policy: CachePolicy,
    until: number,
  ): Promise<LoaderClaim | undefined> {
    const { store } = this.entries;
    // Damaged bytes may not survive the trip to text and back, so they could never be matched.
    if (lookup.isDamaged) await store.delete([key]);
    const stamps = await this.#stamp(policy);
    // Taking over keeps the token, so a slow loader may still store its value. Otherwise loaders
    // that all outlast the lock would cancel each other for ever.
    const token = lookup.lease?.token ?? randomUUID();
    const text = formatLease({ token, until, stamps }, lookup.entry);
    const ms = Math.max(leaseLifetime(policy), (lookup.entry?.keepUntil ?? 0) - this.clock.now());
    const won = await store.swap(
      key,
      lookup.isDamaged ? undefined : lookup.text,
      text,
      storeTtl(ms),
    );
    return won ? { key, token, stamps, text, isOwn: true, previous: lookup.entry } : undefined;
  }

  #stamp(policy: CachePolicy): Promise<Stamp[]> {
    return this.entries.tags.stamp(policy.tags, lifetime(policy) + leaseLifetime(policy));
  }
}
