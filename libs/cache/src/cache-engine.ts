import { parseDuration, type Duration } from 'nestjs-rookery/core';
import { OptionReader, type Runtime, type Unit } from '#core';
import type { CacheParts, CacheAccess } from './access/cache-access.js';
import { SharedAccess } from './access/shared-access.js';
import { UnitAccess } from './access/unit-access.js';
import type { RememberOptions } from './cache.options.js';
import type { CacheSettings } from './cache.settings.js';
import type { CacheReporter } from './diagnostics.js';
import type { CachePolicy } from './entries/cache-policy.js';
import { CacheEntries } from './entries/cache-entries.js';
import type { KeySpace } from './entries/key-space.js';
import { Leases } from './entries/leases.js';
import type { LocalStore } from './entries/local-store.js';
import { Serializer } from './values/serializer.js';

export const REMEMBER_OPTIONS = [
  'tags',
  'staleWhileRevalidate',
  'staleIfError',
  'lockTimeout',
] as const;

/** One configured cache, which all its namespaces share. */
export class CacheEngine {
  readonly serializer: Serializer;
  readonly defaultTtl: number;
  readonly #lockTimeout: number;
  readonly #parts: CacheParts;
  readonly #shared: SharedAccess;

  constructor(
    settings: CacheSettings,
    readonly store: LocalStore,
    readonly reporter: CacheReporter,
    runtime: Runtime,
  ) {
    const serializer = new Serializer(settings.codecs, settings.maxValueSize);
    const entries = new CacheEntries(store, serializer, runtime.clock);
    const leases = new Leases(entries, runtime.clock);
    this.serializer = serializer;
    this.defaultTtl = settings.ttl;
    this.#lockTimeout = settings.lockTimeout;
    this.#parts = { runtime, serializer, entries, leases, reporter };
    this.#shared = new SharedAccess(this.#parts);
  }

  /** The cache as the calling code must see it. */
  get access(): CacheAccess {
    const { unit } = this.#parts.runtime;
    if (!unit) return this.#shared;
    // Code that outlives its unit may read, but must not see changes that may have rolled back.
    return unit.isOpen ? this.#accessOf(unit) : new UnitAccess(this.#parts, this.#shared, unit);
  }

  /** The tags that every entry of `space` carries. */
  markers(space: KeySpace): readonly string[] {
    return this.store.keys ? [] : space.markers;
  }

  policy(
    space: KeySpace,
    ttl: Duration | null | undefined,
    options?: RememberOptions,
  ): CachePolicy {
    const read = options && new OptionReader('Cache', options, REMEMBER_OPTIONS);
    const markers = this.markers(space);
    return {
      ttl: ttl === undefined ? this.defaultTtl : ttl === null ? Infinity : parseDuration(ttl),
      staleWhileRevalidate: read?.duration('staleWhileRevalidate') ?? 0,
      staleIfError: read?.duration('staleIfError') ?? 0,
      lockTimeout: read?.period('lockTimeout') ?? this.#lockTimeout,
      tags: options?.tags ? [...markers, ...space.tags(options.tags)] : markers,
    };
  }

  #accessOf(unit: Unit): UnitAccess {
    return unit.state(this, () => {
      const parent = unit.parent && this.#accessOf(unit.parent);
      return new UnitAccess(this.#parts, this.#shared, unit, parent);
    });
  }
}
