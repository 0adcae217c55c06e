import type { SqlConnection } from '../connection/sql-connection.js';
import { TransactionConflictError } from '../errors.js';
import { LockTimeoutError } from './errors.js';

/** For a unit that has the embedded database's one connection, which the holder may need. */
const MAX_BLOCKING_WAIT_MS = 2000;

export interface LockRequest {
  readonly name: string;
  readonly waitMs: number;
  readonly leaseMs: number;
  readonly signal: AbortSignal | undefined;
}

/** Ends the waits for locks: at their deadline, at their caller's signal, and at shutdown. */
export class LockWaits {
  readonly #waiting = new Set<AbortController>();

  constructor(private readonly connection: SqlConnection) {}

  /** Calls `take` with a signal that aborts when the wait is over. Rejects if it gives false. */
  async limit(request: LockRequest, take: (patience: AbortSignal) => Promise<boolean>) {
    const { name, waitMs, signal } = request;
    const { driver, transactions } = this.connection;
    const isBlocking =
      driver.isEmbedded && waitMs > MAX_BLOCKING_WAIT_MS && (await transactions.holdsConnection());
    signal?.throwIfAborted();
    const patience = new AbortController();
    const giveUp = (): void => patience.abort(signal?.reason);
    const expire = (): void => patience.abort(isBlocking ? deadlock() : new LockTimeoutError(name));
    const timer = setTimeout(expire, isBlocking ? MAX_BLOCKING_WAIT_MS : waitMs);
    if (waitMs === 0) expire();
    signal?.addEventListener('abort', giveUp);
    this.#waiting.add(patience);
    try {
      if (!(await take(patience.signal))) patience.signal.throwIfAborted();
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', giveUp);
      this.#waiting.delete(patience);
    }
  }

  endAll(reason: Error): void {
    for (const patience of this.#waiting) patience.abort(reason);
  }
}

function deadlock(): Error {
  return new TransactionConflictError(
    new Error(
      "A unit of work waited for a lock while it had the embedded database's one connection. " +
        'Take the lock before the first query.',
    ),
  );
}
