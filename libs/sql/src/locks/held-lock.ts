import { randomUUID } from 'node:crypto';
import { Logger } from '@nestjs/common';
import { errorMessage, showValue } from '#core';
import type { SqlConnection } from '../connection/sql-connection.js';
import { LockLease, POLL } from './lock-lease.js';
import type { LockLines } from './lock-lines.js';
import { LockRow } from './lock-table.js';
import { LockLostError } from './errors.js';

/** Long enough for a process that waits to try once. */
const YIELD_MS = POLL.maxMs * 1.5;

/** One holding of a lock: first among the callers of this process, then among the processes. */
export class HeldLock {
  readonly #controller = new AbortController();
  readonly signal: AbortSignal = this.#controller.signal;
  /** The embedded database belongs to one process, so the line is all that it needs. */
  readonly #lease: LockLease | undefined;
  #loss: LockLostError | undefined;
  isReleased = false;
  /** The calls that work under it. One that nobody awaited may outlast the call that took it. */
  calls = 0;
  /** Whether the last of those calls is to release it. */
  isLeft = false;

  constructor(
    readonly name: string,
    leaseMs: number,
    private readonly lines: LockLines,
    connection: SqlConnection,
    private readonly onLost?: (error: LockLostError) => void,
  ) {
    if (connection.driver.isEmbedded) return;
    const row = new LockRow(connection, name, randomUUID(), leaseMs);
    this.#lease = new LockLease(row, () => this.#lose());
  }

  /** False if `patience` aborts first. */
  async take(patience: AbortSignal): Promise<boolean> {
    if (!(await this.lines.take(this.name, patience))) return false;
    let isTaken = false;
    try {
      return (isTaken = (await this.#lease?.take(patience)) ?? true);
    } finally {
      if (!isTaken) this.lines.release(this.name);
    }
  }

  /** Asks the work to end. The lock stays until it has. */
  interrupt(reason: Error): void {
    this.#controller.abort(reason);
  }

  assertKept(): void {
    if (!this.isReleased && this.#lease?.isValid === false) this.#lose();
    if (this.#loss) throw this.#loss;
  }

  /** It never rejects: a row that stays behind ends with its lease. */
  async release(): Promise<void> {
    this.isReleased = true;
    const outcome = await this.#lease?.release().catch((error: unknown) => {
      const lock = `The lock ${showValue(this.name)}`;
      new Logger('Locks').warn(`${lock} is free when its lease ends: ${errorMessage(error)}`);
    });
    if (outcome === 'lost') this.#lose();
    // Or else a busy process would take it again each time before another could.
    if (outcome === 'wanted') setTimeout(() => this.lines.release(this.name), YIELD_MS);
    else this.lines.release(this.name);
  }

  #lose(): void {
    if (this.#loss) return;
    this.#loss = new LockLostError(this.name);
    this.onLost?.(this.#loss);
    this.#controller.abort(this.#loss);
  }
}
