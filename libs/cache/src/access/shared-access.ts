import type { CachePolicy } from '../entries/cache-policy.js';
import type { CacheEntry } from '../entries/record.js';
import { Removal } from '../entries/removal.js';
import type { Snapshot } from '../values/serializer.js';
import type { CacheParts, CacheAccess } from './cache-access.js';
import { Flights } from './flights.js';
import { fallBack } from './run-loader.js';

/** The cache outside a unit of work, where each change takes effect at once. */
export class SharedAccess implements CacheAccess {
  readonly #flights: Flights;

  constructor(private readonly parts: CacheParts) {
    this.#flights = new Flights(parts);
  }

  peek(key: string): CacheEntry | undefined {
    return this.parts.entries.peek(key);
  }

  async get(key: string, likelyTags: readonly string[]): Promise<CacheEntry | undefined> {
    const entry = (await this.parts.entries.read(key, likelyTags))?.entry;
    return entry && entry.expiresAt > this.parts.runtime.clock.now() ? entry : undefined;
  }

  set(key: string, value: Snapshot, policy: CachePolicy): Promise<void> {
    this.#flights.forget(new Removal({ keys: [key] }));
    return this.parts.entries.write(key, value, policy);
  }

  async remember(
    key: string,
    policy: CachePolicy,
    load: () => unknown,
  ): Promise<Snapshot | undefined> {
    const { entries, leases, reporter, runtime } = this.parts;
    const lookup = await entries.read(key, policy.tags);
    const entry = lookup?.entry;
    const now = runtime.clock.now();
    if (entry && now < entry.expiresAt) {
      reporter.count('hit', key);
      return entry.value;
    }
    if (entry && now < entry.expiresAt + policy.staleWhileRevalidate) {
      reporter.count('stale', key);
      if (!leases.isHeld(lookup)) this.#inBackground(this.#flights.load(key, lookup, policy, load));
      return entry.value;
    }
    reporter.count('miss', key);
    try {
      return await this.#flights.load(key, lookup, policy, load);
    } catch (error) {
      return fallBack(this.parts, key, entry, policy, error);
    }
  }

  remove(removal: Removal): Promise<void> {
    this.#flights.forget(removal);
    return this.parts.entries.remove(removal);
  }

  #inBackground(refresh: Promise<unknown>): void {
    const { reporter, runtime } = this.parts;
    void runtime.shutdown.track(
      refresh.catch((error: unknown) => reporter.warn('A stale value was not refreshed', error)),
    );
  }
}
