import { DatabaseUnavailableError } from '../errors.js';
import type { Lane, Lanes } from './lanes.js';

const IDLE_MS = 10_000;

interface Pooled {
  readonly isReusable: boolean;
  close(): Promise<void>;
}

export interface Lease<Connection> {
  readonly connection: Connection;
  /** Without `isClean` the connection is closed, since a transaction may be open on it. */
  release(isClean: boolean): void;
}

/** Keeps idle connections for a while. The lanes decide who gets one, and so how many exist. */
export class ConnectionPool<Connection extends Pooled> {
  readonly #idle: { connection: Connection; since: number }[] = [];
  readonly #busy = new Set<Promise<unknown>>();
  readonly #sweeper = setInterval(() => this.#closeIdle(IDLE_MS), IDLE_MS / 2).unref();
  #isClosed = false;

  constructor(
    private readonly label: string,
    private readonly lanes: Lanes,
    private readonly open: () => Promise<Connection>,
  ) {}

  async lease(lane: Lane): Promise<Lease<Connection>> {
    const leaveLane = await this.lanes.take(lane);
    let leave!: () => void;
    this.#track(new Promise<void>((resolve) => (leave = resolve)));
    try {
      const connection = this.#takeIdle() ?? (await this.open());
      const release = (isClean: boolean): void => {
        if (isClean && connection.isReusable && !this.#isClosed) {
          this.#idle.push({ connection, since: performance.now() });
        } else this.#track(connection.close());
        leaveLane();
        leave();
      };
      return { connection, release };
    } catch (error) {
      leaveLane();
      leave();
      throw error;
    }
  }

  /** Waits for the connections that are in use. */
  async close(): Promise<void> {
    this.#isClosed = true;
    clearInterval(this.#sweeper);
    this.#closeIdle(-1);
    while (this.#busy.size > 0) await Promise.all(this.#busy);
  }

  #takeIdle(): Connection | undefined {
    if (this.#isClosed) {
      throw new DatabaseUnavailableError(
        this.label,
        new Error('the app has disconnected from it.'),
      );
    }
    // The latest, so that those which a quiet app does not need grow old and are closed.
    for (let idle = this.#idle.pop(); idle; idle = this.#idle.pop()) {
      if (idle.connection.isReusable) return idle.connection;
      this.#track(idle.connection.close());
    }
    return undefined;
  }

  #closeIdle(olderThanMs: number): void {
    const limit = performance.now() - olderThanMs;
    const { length } = this.#idle.filter(({ since }) => since < limit);
    for (const { connection } of this.#idle.splice(0, length)) this.#track(connection.close());
  }

  #track(work: Promise<unknown>): void {
    this.#busy.add(work);
    void work.then(() => this.#busy.delete(work));
  }
}
