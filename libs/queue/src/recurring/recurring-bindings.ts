import { OptionsError, PermanentFailureError } from 'nestjs-rookery/core';
import { errorMessage, isPlainObject, OptionReader, showValue, type Discovery } from '#core';
import type { RunningJob } from '../consumers/consume.decorator.js';
import { oneAtATime } from '../consumers/queue-handler.js';
import { defineQueue, type QueueDefinition } from '../definitions/define-queue.js';
import type { RecurringBinding } from './recurring-driver.js';
import { RECURRING, type RecurringJob, type RecurringMark } from './recurring.decorator.js';
import { readTimetable } from './timetable.js';
import { WallClock } from './wall-clock.js';

const NAME = /^[\w$][\w$.:/-]{0,199}$/;
const JOB_OPTIONS = ['attempts', 'retryDelay', 'timeout', 'transactional', 'unitOfWork'] as const;

/** The app's `@Recurring` methods. Rejects for one that is set up wrongly. */
export async function findRecurring(discovery: Discovery): Promise<RecurringBinding[]> {
  const found = new Map<string, { method: string; binding: RecurringBinding }>();
  for (const { name: method, mark, call } of discovery.methods<RecurringMark>(RECURRING)) {
    const binding = await bind(method, mark, call);
    const { name } = binding.queue;
    const other = found.get(name);
    if (other) {
      throw new OptionsError(
        `@Recurring() on ${method}`,
        `${other.method} has a schedule named '${name}' too. Give each a 'name' of its own, or ` +
          'list the class as a provider once.',
        'name',
      );
    }
    found.set(name, { method, binding });
  }
  return [...found.values()].map(({ binding }) => binding);
}

async function bind(
  method: string,
  { expression, options }: RecurringMark,
  call: (job: RecurringJob) => unknown,
): Promise<RecurringBinding> {
  const owner = `@Recurring() on ${method}`;
  const read = new OptionReader(owner, options, ['name', 'timeZone', 'missed', ...JOB_OPTIONS]);
  const name = read.string('name') ?? method;
  if (!NAME.test(name))
    read.fail('name', 'must have 1 to 200 letters, digits and _ . : / - signs.');
  const timeZone = read.parse('timeZone', "a zone such as 'Europe/Berlin'", asTimeZone) ?? 'UTC';
  const missed = read.oneOf('missed', ['once', 'skip', 'all']) ?? 'once';
  const queue = queueOf(owner, name, options);
  const timetable = await readTimetable(expression, timeZone, name).catch((error: unknown) => {
    throw new OptionsError(
      owner,
      `${showValue(expression)} is not a schedule such as '0 3 * * *' or '30s'. ` +
        errorMessage(error),
    );
  });
  const handle = oneAtATime(queue, (tick, job) => call(recurringJob(name, tick, job)));
  return { queue, handle, expression, timeZone, missed, timetable };
}

/** The options that it shares with a queue are checked as a queue's. */
function queueOf(owner: string, name: string, options: RecurringMark['options']): QueueDefinition {
  const shared = Object.fromEntries(JOB_OPTIONS.map((key) => [key, options[key]]));
  try {
    return { ...defineQueue('recurring', { ...shared, concurrency: 1 }), name };
  } catch (error) {
    if (!(error instanceof OptionsError)) throw error;
    const { owner: other, path } = error.fields as { owner: string; path?: string };
    throw new OptionsError(owner, error.message.slice(`${other}: `.length), path);
  }
}

function asTimeZone(value: unknown): string | undefined {
  if (typeof value !== 'string') return undefined;
  try {
    new WallClock(value);
    return value;
  } catch {
    return undefined;
  }
}

/** Leaves the signal unread: reading it tells the outbox that the method heeds a shutdown. */
function recurringJob(name: string, tick: unknown, job: RunningJob): RecurringJob {
  const { id, attempt, isLastAttempt } = job;
  return {
    id,
    name,
    scheduledAt: timeOf(tick),
    attempt,
    isLastAttempt,
    get signal() {
      return job.signal;
    },
  };
}

function timeOf(tick: unknown): Date {
  const time = new Date(isPlainObject(tick) ? String(tick.scheduledAt) : NaN);
  if (!Number.isNaN(time.getTime())) return time;
  throw new PermanentFailureError('The stored run does not name its tick.');
}
