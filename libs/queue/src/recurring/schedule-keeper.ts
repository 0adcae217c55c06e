import type { ScheduleRecord, StoredSchedule } from '#core';
import type { RecurringBinding } from './recurring-driver.js';
import { latestTick } from './timetable.js';

/** How often a process reads the schedules, and says that it still has them. */
export const POLL_MS = 10_000;
/** Counted in polls, since neither an outage nor a wrong clock says that the others are gone. */
const MAX_SILENT_POLLS = 6;
/** With `missed: 'skip'`, a tick that is found later than this does not run. */
const MAX_LATENESS_MS = 60_000;

export type ScheduleStep =
  | { readonly kind: 'save'; readonly record: ScheduleRecord; readonly tick?: number }
  | { readonly kind: 'wait'; readonly until: number }
  /** A tick is due, and the run before it has not ended. */
  | { readonly kind: 'blocked' };

/**
 * Decides what this process does next about one schedule. While releases disagree on it, the one
 * that booted last has the say. Another takes it back when nobody has spoken for it in a minute.
 */
export class ScheduleKeeper {
  /** Undefined until this process has seen its own schedule stored. */
  #revision: number | undefined;
  #silence = { seenAt: NaN, countedAt: NaN, polls: 0 };

  constructor(readonly binding: RecurringBinding) {}

  next(stored: StoredSchedule | undefined, now: number): ScheduleStep {
    const { expression, timeZone } = this.binding;
    if (!stored) return this.#define(this.#revision ?? 1, now, undefined, now);
    if (stored.expression !== expression || stored.timeZone !== timeZone) {
      return this.#contest(stored, now);
    }
    this.#revision = Math.max(this.#revision ?? 0, stored.revision);
    const record = { ...stored, revision: this.#revision, seenAt: now };
    const step = stored.nextAt <= now ? this.#due(record, now) : undefined;
    if (step) return step;
    if (now - stored.seenAt >= POLL_MS) return { kind: 'save', record };
    return stored.nextAt <= now ? { kind: 'blocked' } : { kind: 'wait', until: stored.nextAt };
  }

  #due(record: StoredSchedule, now: number): ScheduleStep | undefined {
    const { timetable, missed } = this.binding;
    if (record.isBusy && missed !== 'skip') return undefined;
    const tick = missed === 'all' ? record.nextAt : latestTick(timetable, record.nextAt, now);
    const moved = { ...record, nextAt: timetable(tick) };
    const isSkipped = missed === 'skip' && (record.isBusy || now - tick > MAX_LATENESS_MS);
    return isSkipped
      ? { kind: 'save', record: moved }
      : { kind: 'save', record: { ...moved, lastAt: tick }, tick };
  }

  #contest({ revision: theirs, seenAt, lastAt }: StoredSchedule, now: number): ScheduleStep {
    const revision = this.#revision ?? theirs + 1;
    if (revision <= theirs && this.#silentPolls(seenAt, now) < MAX_SILENT_POLLS) {
      return { kind: 'wait', until: Infinity };
    }
    // Ticks since anybody last kept this job's schedule count as missed. Earlier ones do not.
    return this.#define(revision, Math.max(Math.min(seenAt, now), lastAt ?? 0), lastAt, now);
  }

  #define(
    revision: number,
    after: number,
    lastAt: number | undefined,
    seenAt: number,
  ): ScheduleStep {
    const { queue, expression, timeZone, timetable } = this.binding;
    const times = { nextAt: timetable(after), lastAt, seenAt };
    return { kind: 'save', record: { name: queue.name, expression, timeZone, revision, ...times } };
  }

  #silentPolls(seenAt: number, now: number): number {
    const silence = this.#silence;
    if (silence.seenAt !== seenAt) this.#silence = { seenAt, countedAt: now, polls: 0 };
    else if (now - silence.countedAt >= POLL_MS) {
      this.#silence = { seenAt, countedAt: now, polls: silence.polls + 1 };
    }
    return this.#silence.polls;
  }
}
