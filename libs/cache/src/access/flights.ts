import { setTimeout } from 'node:timers/promises';
import { backoff } from '#core';
import type { CachePolicy } from '../entries/cache-policy.js';
import type { Lookup } from '../entries/cache-entries.js';
import type { LoaderClaim } from '../entries/leases.js';
import type { Removal } from '../entries/removal.js';
import type { Snapshot } from '../values/serializer.js';
import type { CacheParts } from './cache-access.js';
import { runLoader } from './run-loader.js';

const MAX_LOST_RACES = 8;
const POLLING = { baseMs: 10, maxMs: 200 };

interface Progress {
  /** Set once its loader has begun: until when others wait for it, and its lease if it got one. */
  loading?: { readonly until: number; readonly token: string | undefined };
}

interface Flight {
  readonly policy: CachePolicy;
  readonly progress: Progress;
  readonly result: Promise<Snapshot | undefined>;
}

/** Runs one loader for a key: callers in this process share it, and other processes wait for it. */
export class Flights {
  readonly #flights = new Map<string, Flight>();

  constructor(private readonly parts: CacheParts) {}

  /** `lookup` is what the caller has just read, and undefined if the store failed. */
  load(
    key: string,
    lookup: Lookup | undefined,
    policy: CachePolicy,
    load: () => unknown,
  ): Promise<Snapshot | undefined> {
    const running = this.#flights.get(key);
    if (running && this.#mayJoin(running.progress, lookup)) return running.result;
    const progress: Progress = {};
    const result = this.#fly(key, lookup, policy, load, progress).finally(() => {
      if (this.#flights.get(key)?.progress === progress) this.#flights.delete(key);
    });
    this.#flights.set(key, { policy, progress, result });
    return result;
  }

  /** Keeps later callers away from loaders that began before a change. */
  forget(removal: Removal): void {
    removal.sweep(this.#flights);
  }

  #mayJoin({ loading }: Progress, lookup: Lookup | undefined): boolean {
    if (!loading) return true;
    if (loading.until <= this.parts.runtime.clock.now()) return false;
    // A lease that is gone means that some process has invalidated what is being loaded.
    return !lookup || loading.token === undefined || lookup.lease?.token === loading.token;
  }

  async #fly(
    key: string,
    lookup: Lookup | undefined,
    policy: CachePolicy,
    load: () => unknown,
    progress: Progress,
  ): Promise<Snapshot | undefined> {
    const { leases, runtime } = this.parts;
    // A store that fails costs the caller nothing but the caching; its guard has reported it.
    const ignore = (): undefined => undefined;
    const { claim, found } = (await this.#takeTurn(key, lookup, policy).catch(ignore)) ?? {};
    if (found) return found;

    progress.loading = { until: runtime.clock.now() + policy.lockTimeout, token: claim?.token };
    let toStore: Snapshot | undefined;
    try {
      const { value, storable } = await runLoader(this.parts, load);
      toStore = storable;
      return value;
    } finally {
      if (claim && toStore) await leases.fulfil(claim, toStore, policy).catch(ignore);
      else if (claim) await leases.release(claim).catch(ignore);
    }
  }

  /** Waits until this process may load, or another has stored the value. */
  async #takeTurn(
    key: string,
    first: Lookup | undefined,
    policy: CachePolicy,
  ): Promise<{ claim?: LoaderClaim; found?: Snapshot }> {
    const { entries, leases, runtime } = this.parts;
    // In real time, so that neither a fake clock nor the holder's wrong one makes it endless.
    let giveUpAt = performance.now() + policy.lockTimeout;
    let [polls, lost] = [0, 0];
    for (let lookup = first; lookup && lost < MAX_LOST_RACES;) {
      const { entry } = lookup;
      if (entry && entry.expiresAt > runtime.clock.now()) return { found: entry.value };
      if (leases.isHeld(lookup) && performance.now() < giveUpAt) {
        await setTimeout(backoff(++polls, POLLING));
      } else {
        const claim = await leases.take(key, lookup, policy);
        if (claim) return { claim };
        lost++;
        giveUpAt = performance.now() + policy.lockTimeout;
      }
      lookup = await entries.read(key, policy.tags);
    }
    return {};
  }
}
