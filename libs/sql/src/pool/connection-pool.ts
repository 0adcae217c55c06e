import { DatabaseUnavailableError } from '../errors.js';
import type { Lane, Lanes } from './lanes.js';

const IDLE_MS = 10_000;

interface Pooled {
  readonly isReusable: boolean;
  close(): Promise<void>;
}

export interface Loan<Connection> {
  readonly connection: Connection;
  /** Without `isClean` the connection is closed, since a transaction may be open on it. */
  release(isClean: boolean): void;
}

/** Keeps idle connections for a while. The lanes decide who gets one, and so how many exist. */
export class ConnectionPool<Connection extends Pooled> {
  readonly #idle: { connection: Connection; since: number }[] = [];
  /** The connections that are lent, opening or closing. */
  #busy = 0;
  readonly #whenUnused: (() => void)[] = [];
  readonly #sweeper = setInterval(() => this.#closeIdle(IDLE_MS), IDLE_MS / 2).unref();
  #isClosed = false;

  constructor(
    private readonly label: string,
    private readonly lanes: Lanes,
    private readonly open: () => Promise<Connection>,
  ) {}

  async borrow(lane: Lane): Promise<Loan<Connection>> {
    const leaveLane = this.lanes.tryTake(lane) ?? (await this.lanes.take(lane));
    let isHeld = true;
    const leave = (): void => {
      leaveLane();
      if (isHeld) this.#done();
      isHeld = false;
    };
    this.#busy++;
    try {
      const connection = this.#takeIdle() ?? (await this.open());
      const release = (isClean: boolean): void => {
        if (isClean && connection.isReusable && !this.#isClosed) {
          this.#idle.push({ connection, since: performance.now() });
        } else this.#end(connection);
        leave();
      };
      return { connection, release };
    } catch (error) {
      leave();
      throw error;
    }
  }

  /** Waits for the connections that are in use. */
  async close(): Promise<void> {
    this.#isClosed = true;
    clearInterval(this.#sweeper);
    this.#closeIdle(-1);
    while (this.#busy > 0) await new Promise<void>((resolve) => this.#whenUnused.push(resolve));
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
      this.#end(idle.connection);
    }
    return undefined;
  }

  #closeIdle(olderThanMs: number): void {
    const limit = performance.now() - olderThanMs;
    const { length } = this.#idle.filter(({ since }) => since < limit);
    for (const { connection } of this.#idle.splice(0, length)) this.#end(connection);
  }

  #end(connection: Connection): void {
    this.#busy++;
    void connection.close().finally(() => this.#done());
  }

  #done(): void {
    if (--this.#busy === 0) for (const wake of this.#whenUnused.splice(0)) wake();
  }
}
