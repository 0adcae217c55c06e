import type { Unit } from '#core';
import type { CachePolicy } from '../entries/cache-policy.js';
import type { Lookup } from '../entries/cache-entries.js';
import type { LoaderClaim } from '../entries/leases.js';
import type { Removal } from '../entries/removal.js';
import type { Snapshot } from '../values/serializer.js';
import type { CacheParts, CacheAccess, CachedValue } from './cache-access.js';
import { fallBack, runLoader } from './run-loader.js';
import type { SharedAccess } from './shared-access.js';
import { UnitChanges } from './unit-changes.js';

interface Load {
  readonly policy: CachePolicy;
  readonly result: Promise<Snapshot | undefined>;
}

/**
 * The cache inside a unit of work. It never waits for another caller's loader or lock, which may
 * itself be waiting for the database connection that this unit holds.
 */
export class UnitAccess implements CacheAccess {
  readonly #changes: UnitChanges;
  readonly #loads = new Map<string, Load>();

  constructor(
    private readonly parts: CacheParts,
    private readonly shared: SharedAccess,
    private readonly unit: Unit,
    parent?: UnitAccess,
  ) {
    this.#changes = new UnitChanges(parts, shared, parent && parent.#changes);
    if (!unit.isOpen) return;
    unit.onEnd((outcome) => this.#changes.end(outcome));
    if (!parent) return;
    unit.onMerge(() => {
      this.#changes.removal.sweep(parent.#loads);
      this.#changes.merge();
    });
  }

  peek(key: string): CachedValue | undefined {
    return this.#fresh(this.#changes.find(key, this.shared.peek(key)));
  }

  async get(key: string, likelyTags: readonly string[]): Promise<CachedValue | undefined> {
    const entry = await this.shared.get(key, likelyTags);
    return this.#fresh(this.#changes.find(key, entry));
  }

  set(key: string, value: Snapshot, policy: CachePolicy): Promise<void> {
    this.unit.assertOpen();
    this.#loads.delete(key);
    this.#changes.write(key, { source: 'set', value, policy, expiresAt: this.#expiry(policy) });
    return Promise.resolve();
  }

  remove(removal: Removal): Promise<void> {
    this.unit.assertOpen();
    removal.sweep(this.#loads);
    this.#changes.remove(removal);
    return Promise.resolve();
  }

  remember(key: string, policy: CachePolicy, load: () => unknown): Promise<Snapshot | undefined> {
    const running = this.#loads.get(key);
    if (running) return running.result;
    const isCurrent = (): boolean => this.#loads.get(key)?.result === result;
    const result: Load['result'] = this.#load(key, policy, load, isCurrent).finally(() => {
      if (isCurrent()) this.#loads.delete(key);
    });
    this.#loads.set(key, { policy, result });
    return result;
  }

  async #load(
    key: string,
    policy: CachePolicy,
    load: () => unknown,
    isCurrent: () => boolean,
  ): Promise<Snapshot | undefined> {
    const lookup = await this.parts.entries.read(key, policy.tags);
    const old = lookup?.entry && !this.#changes.hides(key, lookup.entry) ? lookup.entry : undefined;
    const found = this.#fresh(old);
    this.parts.reporter.count(found ? 'hit' : 'miss', key);
    if (found) return found.value;

    const claim = lookup && (await this.#watch(key, lookup, policy));
    try {
      const { value, storable } = await runLoader(this.parts, load);
      if (storable && isCurrent() && this.unit.isOpen) {
        const expiresAt = this.#expiry(policy);
        this.#changes.write(key, { source: 'loader', value: storable, policy, expiresAt, claim });
      }
      return value;
    } catch (error) {
      return fallBack(this.parts, key, old, policy, error);
    }
  }

  async #watch(key: string, lookup: Lookup, policy: CachePolicy): Promise<LoaderClaim | undefined> {
    // A stricter transaction reads rows as they were when it began, before any claim could be made.
    const { isolation = 'ReadCommitted' } = this.unit.terms;
    if (isolation !== 'ReadCommitted' || !this.unit.isOpen) return undefined;
    const claim = await this.parts.leases.watch(key, lookup, policy).catch(() => undefined);
    if (claim) this.#changes.claims.add(claim);
    return claim;
  }

  #fresh(found: CachedValue | undefined): CachedValue | undefined {
    return found && found.expiresAt > this.parts.runtime.clock.now() ? found : undefined;
  }

  #expiry(policy: CachePolicy): number {
    return this.parts.runtime.clock.now() + policy.ttl;
  }
}
