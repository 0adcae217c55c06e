import { setTimeout as sleep } from 'node:timers/promises';
import { backoff } from '#core';
import type { LockRow } from './lock-table.js';

/** The waits between the tries of a process that wants a lock. */
export const POLL = { baseMs: 4, maxMs: 100 };
const RENEWALS_PER_LEASE = 4;

/** Keeps a lock's row until it is released. It goes by real time, as the database does. */
export class LockLease {
  #renewal: NodeJS.Timeout | undefined;
  #expiry: NodeJS.Timeout | undefined;
  #endsAt = 0;
  #isOver = false;

  constructor(
    private readonly row: LockRow,
    private readonly onLost: () => void,
  ) {}

  /** False once it may have ended, even if this process was too busy to notice. */
  get isValid(): boolean {
    return performance.now() < this.#endsAt;
  }

  /** Tries at least once, and until `patience` aborts. */
  async take(patience: AbortSignal): Promise<boolean> {
    for (let tries = 1; ; tries++) {
      const askedAt = performance.now();
      if (await this.row.tryTake()) {
        this.#extend(askedAt);
        this.#renewLater();
        return true;
      }
      if (patience.aborted) return false;
      await this.row.sayWanted();
      await sleep(backoff(tries, POLL), undefined, { signal: patience }).catch(() => undefined);
    }
  }

  release(): ReturnType<LockRow['release']> {
    this.#stop();
    return this.row.release();
  }

  /** From when the statement was sent, so that it ends here no later than in the database. */
  #extend(askedAt: number): void {
    this.#endsAt = askedAt + this.row.leaseMs;
    clearTimeout(this.#expiry);
    this.#expiry = setTimeout(() => this.#lose(), this.#endsAt - performance.now()).unref();
  }

  #renewLater(): void {
    const renew = (): void => void this.#renew();
    this.#renewal = setTimeout(renew, this.row.leaseMs / RENEWALS_PER_LEASE).unref();
  }

  async #renew(): Promise<void> {
    const askedAt = performance.now();
    // After a failure there are more tries before the lease ends.
    const isOurs = await this.row.renew().catch(() => undefined);
    if (this.#isOver) return;
    if (isOurs) this.#extend(askedAt);
    if (isOurs === false) this.#lose();
    else this.#renewLater();
  }

  #lose(): void {
    this.#stop();
    this.#endsAt = 0;
    this.onLost();
  }

  #stop(): void {
    this.#isOver = true;
    clearTimeout(this.#renewal);
    clearTimeout(this.#expiry);
  }
}
