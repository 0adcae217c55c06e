import { OptionsError, type Duration, type UnitOfWorkOptions } from 'nestjs-rookery/core';
import { markMethod, showValue, type HandlerDecorator } from '#core';

export interface RecurringOptions {
  /** The name under which its schedule is stored. Default: `Class.method`. */
  name?: string;
  /** The zone of a cron expression, such as `'Europe/Berlin'`. Default: `'UTC'`. */
  timeZone?: string;
  /** For ticks that passed during an outage or a run: one run, none or one each. Default: `'once'`. */
  missed?: 'once' | 'skip' | 'all';
  /** Attempts before a run becomes a dead letter. Default: 3. */
  attempts?: number;
  /** The wait after the first failure, doubled after each further one. Default: `'1s'`. */
  retryDelay?: Duration;
  /** How long an attempt may take before `job.signal` aborts and it fails. Default: no limit. */
  timeout?: Duration;
  /** Whether the method runs in one unit of work, which completes the run. Default: true. */
  transactional?: boolean;
  /** The isolation, timeout and retries of that unit of work. Default: the connection's. */
  unitOfWork?: UnitOfWorkOptions;
}

/** What a `@Recurring` method may take as its argument. */
export interface RecurringJob {
  /** The same on every attempt at this run. */
  readonly id: string;
  readonly name: string;
  /** The tick that this run is for. A late run and a retry have the same one. */
  readonly scheduledAt: Date;
  /** 1 on the first attempt. */
  readonly attempt: number;
  /** Whether a throw makes the run a dead letter. */
  readonly isLastAttempt: boolean;
  /** Aborts past `timeout`, and when the app closes. */
  readonly signal: AbortSignal;
}

export interface RecurringMark {
  readonly expression: string;
  readonly options: RecurringOptions;
}

export const RECURRING = Symbol('Recurring');

/** Runs a method as a job, once for each tick across all processes: `'0 3 * * *'` or `'30s'`. */
export function Recurring(
  schedule: string,
  options: RecurringOptions = {},
): HandlerDecorator<[RecurringJob]> {
  if (typeof schedule === 'string') {
    return markMethod(RECURRING, { expression: schedule, options } satisfies RecurringMark);
  }
  const problem = `it takes text such as '0 3 * * *' or '30s', not ${showValue(schedule)}.`;
  throw new OptionsError('@Recurring()', problem);
}
