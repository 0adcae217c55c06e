import type { Clock } from 'nestjs-rookery/core';
import type { ClaimedRow } from '../outbox-row.js';
import type { ClaimedRows } from './claimed-rows.js';
import type { TopicWorker } from './topic-worker.js';
import type { Waker } from './waker.js';

/** After this time a handler is slow: it is marked as started, and the rows behind it are handed back. */
const SLOW_MS = 100;
/** Rows that fell due longer ago are part of a backlog, and keep their place in it. */
const RECENT_MS = 5000;

export interface WithheldRow {
  readonly row: ClaimedRow;
  /** Does nothing to a row that has been removed. */
  readonly handBack: () => Promise<void>;
}

/** Keeps the table true to what this process does with the rows that it has claimed. */
export class Leases {
  /** The rows that have started, with the time of that. */
  readonly running = new Map<ClaimedRow, number>();
  readonly #returning = new Set<Promise<unknown>>();

  constructor(
    private readonly claimed: ClaimedRows,
    private readonly workers: ReadonlyMap<string, TopicWorker>,
    private readonly clock: Clock,
    private readonly leaseMs: number,
    private readonly waker: Waker,
  ) {}

  /** Whether `settleAhead` has anything to come back for. */
  get hasAhead(): boolean {
    for (const worker of this.workers.values()) if (worker.hasAhead) return true;
    for (const row of this.running.keys()) if (row.isAhead) return true;
    return false;
  }

  /** Hands back the rows that a worker has claimed ahead, if `isWanted` holds for one of them. */
  async handBack(isWanted: (worker: TopicWorker, since: number) => boolean): Promise<void> {
    const own = [...this.workers.values()].flatMap((worker) => {
      const rows = worker.giveUp((since) => isWanted(worker, since));
      return rows.length > 0 ? this.#return(worker, rows) : [];
    });
    await Promise.all(own);
  }

  /** Keeps a row that is claimed ahead here from starting. It stays claimed until `handBack`. */
  withhold(id: string): WithheldRow | undefined {
    for (const worker of this.workers.values()) {
      const row = worker.takeOut(id);
      if (row) return { row, handBack: () => this.#return(worker, [row]) };
    }
    return undefined;
  }

  /** Resolves when the rows that are being handed back can be claimed again. */
  async returned(): Promise<void> {
    await Promise.allSettled(this.#returning);
  }

  /** No row waits behind a slow handler for long, and a slow handler's attempt is counted. */
  async settleAhead(): Promise<void> {
    const before = performance.now() - SLOW_MS;
    await this.handBack(
      (worker, since) => worker.isOverdue(since) || (since < before && worker.isFullSince(before)),
    );
    const slow = [...this.running].flatMap(([row, since]) =>
      row.isAhead && since < before ? row : [],
    );
    for (const row of slow) row.isAhead = false;
    // Above ReadCommitted, a change to the row conflicts with the handler's transaction.
    const marked = slow.filter(
      ({ unit }) => (unit?.terms.isolation ?? 'ReadCommitted') === 'ReadCommitted',
    );
    for (const row of marked) row.wasMarked = true;
    if (marked.length > 0) await this.claimed.markStarted(marked);
  }

  async renew(): Promise<void> {
    if (this.running.size === 0) return;
    const now = this.clock.now();
    // No sooner than needed, for the same conflict.
    await this.claimed.renew([...this.running.keys()], now + this.leaseMs / 2, now + this.leaseMs);
  }

  async #return({ topic, cursor }: TopicWorker, rows: readonly ClaimedRow[]): Promise<void> {
    const now = this.clock.now();
    const first = Math.min(...rows.map(({ dueAt }) => dueAt));
    // An idle relay that reads on from a cursor would not look back so far.
    const dueAt = cursor.isActive && now - first < RECENT_MS ? now : first;
    const returning = this.claimed.handBack(rows, dueAt);
    this.#returning.add(returning);
    await returning.finally(() => this.#returning.delete(returning));
    this.waker.wake(rows.map(() => ({ topic: topic.name, dueAt })));
  }
}
