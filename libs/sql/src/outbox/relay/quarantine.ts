import type { ClaimedRow } from '../outbox-row.js';

export type RelayStep =
  | { kind: 'claim'; passesSuspects: boolean }
  | { kind: 'run-suspect'; id: string }
  | { kind: 'wait' };

/**
 * Runs alone a message that was under way in two crashes in a row, so that the one which ends its
 * process takes no other with it. Long handlers must not stall the rest: the relay holds back new
 * work for `patienceMs` at most, before the suspect and again beside it. Two suspects never meet.
 */
export class Quarantine {
  #waiting: { id: string; since: number } | undefined;
  #running: { row: ClaimedRow; since: number } | undefined;

  constructor(private readonly patienceMs: number) {}

  get isActive(): boolean {
    return this.#waiting !== undefined || this.#running !== undefined;
  }

  next(now: number, runningCount: number): RelayStep {
    if (this.#running) {
      const isLong = now - this.#running.since >= this.patienceMs;
      return isLong ? { kind: 'claim', passesSuspects: true } : { kind: 'wait' };
    }
    if (!this.#waiting) return { kind: 'claim', passesSuspects: false };
    const { id, since } = this.#waiting;
    const isTime = runningCount === 0 || now - since >= this.patienceMs;
    return isTime ? { kind: 'run-suspect', id } : { kind: 'wait' };
  }

  admit(id: string, now: number): void {
    this.#waiting = { id, since: now };
  }

  /** Without a row, another relay has taken the suspect. */
  started(row: ClaimedRow | undefined, now: number): void {
    this.#waiting = undefined;
    this.#running = row && { row, since: now };
  }

  finished(row: ClaimedRow): void {
    if (this.#running?.row === row) this.#running = undefined;
  }
}
