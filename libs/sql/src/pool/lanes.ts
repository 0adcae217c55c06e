import { DatabaseUnavailableError } from '../errors.js';
import { Semaphore, type Patience, type Release } from './semaphore.js';

/**
 * Who wants a connection:
 * - `app` and `job`: the app's own queries, in a request or in a message's handler;
 * - `apart`: work that a unit may be waiting for while it holds a connection;
 * - `nested`: the same, where two or more units hold one;
 * - `independent`, `relay` and `health`: `IndependentSql`, the outbox relay, the health check.
 */
export type Lane = 'app' | 'job' | 'apart' | 'nested' | 'independent' | 'relay' | 'health';

/** Connections beside the app's pool. They are opened on demand, like all others. */
const RESERVES = { apart: 2, nested: 1, independent: 4, relay: 2, health: 1 } as const;

export const RESERVED_CONNECTIONS = Object.values(RESERVES).reduce((sum, size) => sum + size, 0);

/** Shares a server's connections so that no lane can starve another, or wait for it in a circle. */
export class Lanes {
  readonly #pool: Semaphore;
  readonly #jobs: Semaphore;
  readonly #forRequests: number;
  readonly #reserves = new Map<Lane, Semaphore>();
  readonly #patience: Patience;

  constructor(label: string, poolSize: number, waitMs: number) {
    this.#pool = new Semaphore(poolSize);
    const forJobs = Math.max(1, Math.floor(poolSize * 0.8));
    this.#jobs = new Semaphore(forJobs);
    this.#forRequests = poolSize - forJobs;
    for (const [lane, size] of Object.entries(RESERVES)) {
      this.#reserves.set(lane as Lane, new Semaphore(size));
    }
    const reason = `no connection became free in ${waitMs} ms. Shorten transactions, or raise 'poolSize'.`;
    this.#patience = {
      ms: waitMs,
      error: () => new DatabaseUnavailableError(label, new Error(reason)),
    };
  }

  /** `take` without a promise, for a request that need not wait. */
  tryTake(lane: Lane): Release | undefined {
    return lane === 'app' ? this.#pool.tryTake() : undefined;
  }

  take(lane: Lane): Promise<Release> {
    if (lane === 'job') return takeForJob(this.#jobs, this.#pool);
    const borrowed =
      lane === 'apart' || lane === 'nested' ? this.#pool.tryTake(this.#forRequests) : undefined;
    if (borrowed) return Promise.resolve(borrowed);
    return (this.#reserves.get(lane) ?? this.#pool).take(this.#patience);
  }
}

/**
 * A job has no deadline here, since its turn must not cost it an attempt. The wait still ends:
 * every holder has a deadline, and the queues' concurrency bounds the line.
 */
export async function takeForJob(jobs: Semaphore, pool: Semaphore): Promise<Release> {
  const releaseShare = jobs.tryTake() ?? (await jobs.take());
  const release = pool.tryTake() ?? (await pool.take());
  return () => {
    release();
    releaseShare();
  };
}
