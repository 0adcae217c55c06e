/** A topic claims ahead what it can start within this time. */
const HORIZON_MS = 50;
const MAX_AHEAD = 2000;

/** Decides how many rows a topic claims ahead: none, unless it has a backlog and quick handlers. */
export class Pace {
  /** When the last call ended. */
  lastEnd = -Infinity;
  #averageMs = Infinity;
  /** Grows while claims come back full, and their rows start in time. */
  #window = 0;
  #waitedMs = 0;

  constructor(
    private readonly concurrency: number,
    private readonly batch: number,
  ) {}

  get ahead(): number {
    if (this.#window === 0 || this.#averageMs > HORIZON_MS) return 0;
    if (performance.now() - this.lastEnd > 2 * HORIZON_MS) return 0;
    const calls = Math.floor((HORIZON_MS / this.#averageMs) * this.concurrency);
    return Math.min(calls * this.batch, this.#window, MAX_AHEAD);
  }

  /** A call of the handler that began at `startedAt` has ended. */
  noteCall(startedAt: number): void {
    this.lastEnd = performance.now();
    const ms = this.lastEnd - startedAt;
    this.#averageMs = this.#averageMs === Infinity ? ms : 0.8 * this.#averageMs + 0.2 * ms;
  }

  /** A row has started `ms` after its claim. In a busy process that is later than calls suggest. */
  noteWait(ms: number): void {
    this.#waitedMs = Math.max(this.#waitedMs, ms);
  }

  noteClaim(count: number, isExhausted: boolean): void {
    const isTooFar = this.#waitedMs > 2 * HORIZON_MS;
    this.#waitedMs = 0;
    if (isExhausted) this.#window = 0;
    else this.#window = isTooFar ? Math.ceil(count / 2) : 4 * count;
  }

  reset(): void {
    this.#window = 0;
  }
}
