import type { ScanStart } from '../dialects/outbox-dialect.js';
import type { ClaimedRow } from '../outbox-row.js';

const EARLIEST = Date.UTC(1000, 0, 2);
const from = (at: number): ScanStart => ({
  priority: 0,
  dueAt: at,
  position: 0,
  higherAt: at,
  lowerAt: at,
});
const BEGINNING = from(EARLIEST);

/** For commits that were under way, and for other processes' clocks. */
const LOOK_BACK_MS = 250;
const SLOW_PROBE_MS = 20;
const SLOW_CLAIM_MS = 200;
const ROWS_BETWEEN_PROBES = 5000;
/** Probes take a tenth of the time at most. */
const PROBE_PAUSE = 10;

/**
 * An old transaction keeps delivered rows in the index, and a claim that begins at the front must
 * pass over them all. While that is slow, claims go on from where the last one ended. A probe from
 * the front, beside the claims, measures it and finds the rows that have appeared behind them.
 */
export class ScanCursor {
  isActive = false;
  #start = BEGINNING;
  #rewoundTo = Infinity;
  #isDoubtful = false;
  #claimed = 0;
  #nextProbe = 0;

  get wantsProbe(): boolean {
    const hasCause = this.isActive || this.#isDoubtful || this.#claimed >= ROWS_BETWEEN_PROBES;
    return hasCause && performance.now() >= this.#nextProbe;
  }

  /** Where the next claim begins. */
  start(): ScanStart {
    const [at, { priority, dueAt, position, higherAt, lowerAt }] = [this.#rewoundTo, this.#start];
    this.#rewoundTo = Infinity;
    if (!this.isActive) return (this.#start = BEGINNING);
    return (this.#start = {
      priority,
      dueAt: Math.min(dueAt, at),
      position: at <= dueAt ? 0 : position,
      higherAt: Math.min(higherAt, at),
      lowerAt: Math.min(lowerAt, at),
    });
  }

  /** After a claim at `now` that took `ms`. Its rows are in the order of the index. */
  advance(rows: readonly ClaimedRow[], isExhausted: boolean, now: number, ms: number): void {
    this.#claimed += rows.length;
    this.#isDoubtful ||= ms > SLOW_CLAIM_MS;
    const [last, before] = [rows.at(-1), this.#start];
    if (isExhausted) this.#start = from(now - LOOK_BACK_MS);
    else if (last) {
      const { priority, dueAt, position } = last;
      const unread = priority > before.priority ? [before.dueAt, before.higherAt] : [];
      const lowerAt = Math.min(before.lowerAt, ...unread);
      this.#start = { priority, dueAt, position, higherAt: now - LOOK_BACK_MS, lowerAt };
    }
  }

  /** A row may wait that fell due at `dueAt`. */
  rewind(dueAt: number): void {
    this.#rewoundTo = Math.min(this.#rewoundTo, dueAt);
  }

  noteProbe(ms: number): void {
    this.isActive = ms > SLOW_PROBE_MS;
    this.#isDoubtful = false;
    this.#claimed = 0;
    this.#nextProbe = performance.now() + PROBE_PAUSE * ms;
  }
}
