/** A topic claims ahead what it can start within this time. */
const HORIZON_MS = 50;
const MAX_AHEAD = 1000;

/** Decides how many rows a topic claims ahead: none, unless it has a backlog and quick handlers. */
export class Pace {
  /** When the last call ended. */
  lastEnd = -Infinity;
  #averageMs = Infinity;
  /** Grows while claims come back full. */
  #window = 0;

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

  noteClaim(count: number, isExhausted: boolean): void {
    this.#window = isExhausted ? 0 : 4 * count;
  }

  reset(): void {
    this.#window = 0;
  }
}
