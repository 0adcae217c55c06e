import type { CachePolicy } from '../entries/cache-policy.js';
import type { CacheEntry } from '../entries/record.js';
import type { Snapshot } from '../values/serializer.js';
import type { CacheParts } from './cache-access.js';

export interface LoaderResult {
  readonly value: Snapshot | undefined;
  /** The value again, if it may be stored. */
  readonly storable?: Snapshot;
}

/** Runs a loader. A value that is too large is still served, since the caller has done no wrong. */
export async function runLoader(parts: CacheParts, load: () => unknown): Promise<LoaderResult> {
  const loaded = await load();
  if (loaded === undefined) return { value: undefined };
  const value = parts.serializer.capture(loaded);
  const excess = parts.serializer.excess(value);
  if (!excess) return { value, storable: value };
  parts.reporter.warn('A loaded value was not stored', excess);
  return { value };
}

/** The old value, if the policy lets it stand in for a loader that failed; else throws `error`. */
export function fallBack(
  { runtime, reporter }: CacheParts,
  key: string,
  old: CacheEntry | undefined,
  policy: CachePolicy,
  error: unknown,
): Snapshot {
  if (!old || runtime.clock.now() >= old.expiresAt + policy.staleIfError) throw error;
  reporter.warn('A loader failed, and a stale value was served', error);
  reporter.count('stale', key);
  return old.value;
}
