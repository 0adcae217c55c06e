import type { SqlConnection } from '../connection/sql-connection.js';
import { PATIENT, PoolSession } from './pool-session.js';

/** What a face of the pool stands on, whichever package it poses as. */
export class PoolSessions {
  /** Serves the pool's own statements, of which each may get another connection. */
  readonly shared: PoolSession;
  readonly #holders = new Set<PoolSession>();

  constructor(readonly connection: SqlConnection) {
    this.shared = new PoolSession(connection, undefined);
    // A client that was never released would keep the driver from closing.
    connection.runtime.shutdown.on('close', () => {
      for (const session of this.#holders) session.release();
    });
  }

  /** A session for one client. It takes no connection yet. */
  lend(): PoolSession {
    return new PoolSession(this.connection, this.#holders);
  }

  withoutDeadlines<T>(work: () => T | PromiseLike<T>): Promise<T> {
    return this.connection.runtime.asTask(PATIENT, async () => await work());
  }
}
