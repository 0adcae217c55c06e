import type { Runtime } from '#core';
import type { CacheReporter } from '../diagnostics.js';
import type { CachePolicy } from '../entries/cache-policy.js';
import type { CacheEntries } from '../entries/cache-entries.js';
import type { Leases } from '../entries/leases.js';
import type { CacheEntry } from '../entries/record.js';
import type { Removal } from '../entries/removal.js';
import type { Serializer, Snapshot } from '../values/serializer.js';

export type CachedValue = Pick<CacheEntry, 'value' | 'expiresAt'>;

/** The cache as one caller sees it: as everybody does, or with a unit of work's changes on top. */
export interface CacheAccess {
  /** A fresh value that is at hand without waiting. */
  peek(key: string): CachedValue | undefined;
  get(key: string, likelyTags: readonly string[]): Promise<CachedValue | undefined>;
  set(key: string, value: Snapshot, policy: CachePolicy): Promise<void>;
  /** Undefined when the loader gave that. */
  remember(key: string, policy: CachePolicy, load: () => unknown): Promise<Snapshot | undefined>;
  remove(removal: Removal): Promise<void>;
}

/** What shared access and each unit's access to one cache have in common. */
export interface CacheParts {
  readonly runtime: Runtime;
  readonly serializer: Serializer;
  readonly entries: CacheEntries;
  readonly leases: Leases;
  readonly reporter: CacheReporter;
}
