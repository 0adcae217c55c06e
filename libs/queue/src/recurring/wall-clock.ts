const DAY_MS = 86_400_000;
const OFFSET = /GMT([+-])(\d\d):(\d\d)/;

/** The clocks of a time zone. A wall time is given as the UTC time that reads the same. */
export class WallClock {
  readonly #format: Intl.DateTimeFormat;

  /** Throws a `RangeError` for a zone that does not exist. */
  constructor(timeZone: string) {
    this.#format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  }

  /** How far the clocks are ahead of UTC at this instant, in milliseconds. */
  offsetAt(instant: number): number {
    const [, sign, hours = 0, minutes = 0] = OFFSET.exec(this.#format.format(instant)) ?? [];
    return (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * 60_000;
  }

  /** The first instant after `from`, and up to `until`, at which the clocks change. */
  firstChange(from: number, until: number): number | undefined {
    const offset = this.offsetAt(from);
    let [before, after] = [from, from];
    while (this.offsetAt(after) === offset) {
      if (after >= until) return undefined;
      [before, after] = [after, Math.min(after + DAY_MS, until)];
    }
    while (after - before > 1) {
      const middle = Math.floor((before + after) / 2);
      if (this.offsetAt(middle) === offset) before = middle;
      else after = middle;
    }
    return after;
  }

  /** The first instant that has this wall time. A skipped one is read as if nothing had changed. */
  instantOf(wall: number): { instant: number; isSkipped: boolean } {
    const [before, after] = [this.offsetAt(wall - DAY_MS), this.offsetAt(wall + DAY_MS)];
    const offset = [before, after].find((it) => this.offsetAt(wall - it) === it);
    return { instant: wall - (offset ?? before), isSkipped: offset === undefined };
  }
}
