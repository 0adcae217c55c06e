import { tryParseDuration } from '#core';
import { WallClock } from './wall-clock.js';

/** The first tick after an instant, in milliseconds. */
export type Timetable = (after: number) => number;

const MIN_INTERVAL_MS = 100;
const MAX_INTERVAL_MS = 3650 * 86_400_000;
/** No zone moves its clocks by more. */
const MAX_CLOCK_CHANGE_MS = 3 * 3_600_000;
/** The parser would fill up a shorter one with stars, and so take '5' for each minute of Friday. */
const CRON_FORM = /^(@\w+|\S+(\s+\S+){4,5})$/;

/** Rejects with what is wrong with `expression`. `name` is the seed for cron's `H`. */
export async function readTimetable(
  expression: string,
  timeZone: string,
  name: string,
): Promise<Timetable> {
  const intervalMs = tryParseDuration(expression);
  if (intervalMs !== undefined) return every(intervalMs);
  if (!CRON_FORM.test(expression.trim())) throw new Error('A cron expression has 5 or 6 fields.');

  const { CronExpressionParser } = await import('cron-parser');
  const cron = CronExpressionParser.parse(expression, { tz: 'UTC', hashSeed: name });
  const wallTimes: Timetable = (after) => {
    cron.reset(new Date(after));
    return cron.next().getTime();
  };
  const inZone = cron.fields.hour.values.length === 24 ? throughChanges : byWallClock;
  return inZone(wallTimes, new WallClock(timeZone));
}

/** The latest tick that is not after `now`, given one that is known not to be. */
export function latestTick(timetable: Timetable, known: number, now: number): number {
  let tick = known;
  // Looking back ever further finds a late tick without walking through a long outage.
  for (let spanMs = 1; now - spanMs > known && tick === known; spanMs *= 2) {
    const found = timetable(now - spanMs);
    if (found <= now) tick = found;
  }
  for (let next = timetable(tick); next <= now; next = timetable(tick)) tick = next;
  return tick;
}

function every(intervalMs: number): Timetable {
  if (intervalMs < MIN_INTERVAL_MS || intervalMs > MAX_INTERVAL_MS) {
    throw new Error(`An interval is from '${MIN_INTERVAL_MS}ms' to '3650d'.`);
  }
  return (after) => (Math.floor(after / intervalMs) + 1) * intervalMs;
}

/**
 * A wall time counts as often as the clocks show it. The parser throws where they go back by half
 * an hour, and that would stop every schedule.
 */
function throughChanges(wallTimes: Timetable, clock: WallClock): Timetable {
  return (after) => {
    for (let from = after + 1; ;) {
      const offset = clock.offsetAt(from);
      const tick = wallTimes(from - 1 + offset) - offset;
      const change = clock.firstChange(from, tick);
      if (change === undefined) return tick;
      from = change;
    }
  };
}

/**
 * Each wall time counts once. Around a clock change the parser's own answer depends on where it
 * starts, so a process that booted in that hour would repeat a tick, or lose one.
 */
function byWallClock(wallTimes: Timetable, clock: WallClock): Timetable {
  return (after) => {
    const offsets = [after, after - MAX_CLOCK_CHANGE_MS].map((it) => clock.offsetAt(it));
    let earliest = Infinity;
    for (let wall = wallTimes(after + Math.min(...offsets)); ; wall = wallTimes(wall)) {
      const { instant, isSkipped } = clock.instantOf(wall);
      if (instant <= after) continue;
      earliest = Math.min(earliest, instant);
      // A skipped time is put off, perhaps until after one that follows it on the wall.
      if (!isSkipped) return earliest;
    }
  };
}
