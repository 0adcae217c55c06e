import type { Outcome } from '#core';
import type { CachePolicy } from '../entries/cache-policy.js';
import type { LoaderClaim } from '../entries/leases.js';
import type { CacheEntry, Stamp } from '../entries/record.js';
import { Removal } from '../entries/removal.js';
import type { CacheParts, CachedValue } from './cache-access.js';
import type { SharedAccess } from './shared-access.js';

export interface UnitWrite extends CachedValue {
  readonly policy: CachePolicy;
  /** A loader's value is stored only under its claim; that of `set` always is. */
  readonly source: 'set' | 'loader';
  readonly claim?: LoaderClaim | undefined;
}

/** What a unit of work has done to one cache, held back until its outcome is known. */
export class UnitChanges {
  /** Applied first. Every write is newer than the removals that cover it. */
  readonly removal = new Removal();
  readonly writes = new Map<string, UnitWrite>();
  readonly claims = new Set<LoaderClaim>();
  /** Counts sets and removals, so that a savepoint can tell whether what it loaded is outdated. */
  #revision = 0;
  readonly #parentRevision: number;

  /** `parent` holds the changes of the unit around a savepoint. */
  constructor(
    private readonly parts: CacheParts,
    private readonly shared: SharedAccess,
    private readonly parent?: UnitChanges,
  ) {
    this.#parentRevision = parent ? parent.#revision : 0;
  }

  /** What the unit finds under `key`, where the store has `entry`. */
  find(key: string, entry: CacheEntry | undefined): UnitWrite | CacheEntry | undefined {
    const own = this.writes.get(key);
    if (own) return own;
    const found = this.parent ? this.parent.find(key, entry) : entry;
    if (!found) return undefined;
    const tags = 'policy' in found ? found.policy.tags : found.stamps.map(([tag]) => tag);
    return this.removal.covers(key, tags) ? undefined : found;
  }

  /** Whether the unit has removed or replaced the store's `entry`. */
  hides(key: string, entry: CacheEntry): boolean {
    const tags = entry.stamps.map(([tag]) => tag);
    return this.removal.covers(key, tags) || (this.parent?.hides(key, entry) ?? false);
  }

  write(key: string, write: UnitWrite): void {
    // If this write is dropped or invalidated later, the value from before must not come back.
    if (write.source === 'set') {
      this.removal.keys.add(key);
      this.#revision++;
    }
    this.writes.set(key, write);
  }

  remove(removal: Removal): void {
    removal.sweep(this.writes);
    this.removal.add(removal);
    this.#revision++;
  }

  /** Moves a savepoint's changes to the unit around it. */
  merge(): void {
    const { parent } = this;
    if (!parent) return;
    const isOutdated = parent.#revision !== this.#parentRevision;
    if (this.#revision > 0) parent.remove(this.removal);
    for (const [key, write] of this.writes) {
      if (write.source === 'set' || !isOutdated) parent.write(key, write);
    }
    for (const claim of this.claims) parent.claims.add(claim);
    this.claims.clear();
  }

  async end(outcome: Outcome): Promise<void> {
    try {
      if (outcome === 'committed' && !this.parent) await this.#commit();
      if (outcome === 'uncertain' && !this.parent) {
        for (const key of this.writes.keys()) this.removal.keys.add(key);
        await this.shared.remove(this.removal);
      }
    } finally {
      await Promise.allSettled([...this.claims].map((claim) => this.parts.leases.release(claim)));
    }
  }

  async #commit(): Promise<void> {
    const { keys, tags, patterns } = this.removal;
    const claimed = [...this.writes.values()].flatMap(({ claim }) => claim?.stamps ?? []);
    const toAdvance = new Map(claimed.filter(([tag]) => tags.has(tag)));
    const writes = [...this.writes].filter(([, { source, claim }]) => source === 'set' || claim);
    const written = new Set(writes.map(([key]) => key));

    const removed = this.shared.remove(
      new Removal({
        keys: [...keys].filter((key) => !written.has(key)),
        tags: [...tags].filter((tag) => !toAdvance.has(tag)),
        patterns,
      }),
    );
    const successors = new Map<string, Stamp | undefined>();
    const advanced = [...toAdvance].map(async (stamp) => {
      successors.set(stamp[1], await this.parts.entries.tags.advance(stamp));
    });
    // One step's failure must not keep the others from being tried.
    const results = await Promise.allSettled([removed, ...advanced]);
    const stored = writes.map(([key, write]) => this.#store(key, write, successors));
    results.push(...(await Promise.allSettled(stored)));
    for (const result of results) if (result.status === 'rejected') throw result.reason;
  }

  /** A value loaded after the unit's own invalidation moves on to the tag's next version. */
  async #store(
    key: string,
    { value, policy, claim }: UnitWrite,
    successors: ReadonlyMap<string, Stamp | undefined>,
  ): Promise<void> {
    if (!claim) return this.shared.set(key, value, policy);
    const stamps = claim.stamps.map((stamp) => successors.get(stamp[1]) ?? stamp);
    if (await this.parts.leases.fulfil({ ...claim, stamps }, value, policy)) {
      this.claims.delete(claim);
    } else if (this.removal.keys.has(key)) {
      await this.shared.remove(new Removal({ keys: [key] }));
    }
  }
}
