import type { RateLimitSettings } from '#core';

/** Starts that are this close together, as a part of the period, share an entry. */
const RESOLUTION = 100;

type Entry = [first: number, last: number, count: number];

/** The attempts that a topic has started in the last period, in the form in which they are stored. */
export class RateWindow {
  readonly #entries: Entry[];

  constructor(
    stored: string,
    private readonly settings: RateLimitSettings,
    now: number,
  ) {
    const entries = stored === '' ? [] : (JSON.parse(stored) as Entry[]);
    this.#entries = entries.filter(([, last]) => last + settings.perMs > now);
  }

  /** How many more may start now. */
  get allowance(): number {
    const used = this.#entries.reduce((sum, [, , count]) => sum + count, 0);
    return Math.max(this.settings.limit - used, 0);
  }

  /** When the oldest starts leave the period. */
  get opensAt(): number {
    return Math.min(...this.#entries.map(([, last]) => last)) + this.settings.perMs;
  }

  add(count: number, now: number): void {
    const entry = this.#entries.at(-1);
    if (!entry || now - entry[0] > this.settings.perMs / RESOLUTION) {
      this.#entries.push([now, now, count]);
      return;
    }
    // They all count as late as the last, so the limit errs on the slow side.
    entry[1] = Math.max(entry[1], now);
    entry[2] += count;
  }

  toString(): string {
    return JSON.stringify(this.#entries);
  }
}
