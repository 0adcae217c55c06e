import { LRUCache } from 'lru-cache';
import type { Clock } from 'nestjs-rookery/core';
import type { StoreHandle } from '../../drivers/feature-store.js';
import type { RefreshTokenStore } from '../drivers/refresh-token-store.js';

const MAX_REMEMBERED = 10_000;

interface Check {
  readonly until: number;
  isLive: boolean | Promise<boolean>;
}

/** Whether an access token's sign-in has been ended. The store is asked once in each interval. */
export class LiveFamilies {
  readonly #checks = new LRUCache<string, Check>({ max: MAX_REMEMBERED });

  constructor(
    private readonly store: StoreHandle<RefreshTokenStore>,
    private readonly intervalMs: number,
    private readonly clock: Clock,
  ) {}

  /** It makes no promise while it knows. */
  has(key: string): boolean | Promise<boolean> {
    const now = this.clock.now();
    const known = this.#checks.get(key);
    if (known && now < known.until) return known.isLive;
    const check: Check = {
      until: now + this.intervalMs,
      isLive: this.store
        .use((store) => store.find(key, now))
        .then(
          (family) => (check.isLive = family !== undefined),
          (error: unknown) => {
            this.forget(key);
            throw error;
          },
        ),
    };
    this.#checks.set(key, check);
    return check.isLive;
  }

  forget(key: string): void {
    this.#checks.delete(key);
  }
}
