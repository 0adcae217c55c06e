import type { PgAnswer, PgQuery } from '../../drivers/postgres/pg-wire.js';
import { deliver, type Callback } from '../deliver.js';
import type { PoolSessions } from '../pool-sessions.js';
import { SqlPool } from '../sql-pool.js';
import { PgClient } from './pg-client.js';
import { isSubmittable, takeOver } from './pg-cursor-internals.js';
import { isSingle, readArguments, runQuery, stepsOf } from './pg-query.js';
import { SqlCursor } from './sql-cursor.js';

type Connected = (error: undefined, client: PgClient, release: PgClient['release']) => void;

/** `SqlPool` with the face of pg's Pool. Drizzle knows a pool by "Pool" in the name of its class. */
export class PgPool extends SqlPool {
  readonly #sessions: PoolSessions;

  constructor(sessions: PoolSessions) {
    super();
    this.#sessions = sessions;
  }

  // `never` stands for the result of each of pg's forms, of which SqlPool declares the usual one.
  query(...args: unknown[]): never {
    const [given] = args;
    if (isSubmittable(given)) {
      return takeOver(given, (query) => new SqlCursor(this.#sessions.shared, query)) as never;
    }
    const { query, callback } = readArguments(args);
    const result = isSingle(query) ? runQuery(this.#sessions.shared, query) : this.#run(query);
    return deliver(result, callback) as never;
  }

  connect(callback?: Connected): never {
    const client = new PgClient(this.#sessions.lend());
    if (!callback) return Promise.resolve(client) as never;
    process.nextTick(callback, undefined, client, client.release);
    return undefined as never;
  }

  end(callback?: Callback<void>): never {
    return deliver(Promise.resolve(), callback) as never;
  }

  withoutDeadlines<T>(work: () => T | PromiseLike<T>): Promise<T> {
    return this.#sessions.withoutDeadlines(work);
  }

  async #run(query: PgQuery): Promise<PgAnswer> {
    if (!stepsOf(query)) return runQuery(this.#sessions.shared, query);
    const session = this.#sessions.lend();
    try {
      const answer = await runQuery(session, query);
      session.assertEnded();
      return answer;
    } finally {
      session.release();
    }
  }
}
