import type { Duration } from 'nestjs-rookery/core';
import { OptionReader, readPlacement, type Placement } from '#core';

export interface QueueDispatchOptions {
  /** How long to wait before the first attempt, up to `'3650d'`. Default: no wait. */
  delay?: Duration;
  /** Of a queue's due jobs, a higher one goes first. From -1,000,000 to 1,000,000. Default: 0. */
  priority?: number;
  /** A queue's jobs with one key run one at a time, in the order of their commits. */
  orderKey?: string;
  /** While a job of this queue with this key waits, the dispatch adds nothing. */
  uniqueKey?: string;
}

/** The options of `dispatch`, for all payloads. A function gives each payload its own value. */
export type QueueDispatchManyOptions<Payload> = {
  [Name in keyof QueueDispatchOptions]:
    QueueDispatchOptions[Name] | ((payload: Payload) => QueueDispatchOptions[Name]);
};

const NAMES = ['delay', 'priority', 'orderKey', 'uniqueKey'] as const;
const MAX_DELAY_MS = 3650 * 86_400_000;

export function readDispatchOptions(
  owner: string,
  options: QueueDispatchOptions,
): Placement & { delayMs: number } {
  const read = new OptionReader(owner, options, NAMES);
  const delayMs = read.duration('delay') ?? 0;
  if (delayMs > MAX_DELAY_MS) read.fail('delay', "must be '3650d' or less.");
  return { delayMs, ...readPlacement(read) };
}

/** The options of `dispatchMany` for one of its payloads. */
export function optionsFor<Payload>(
  payload: Payload,
  options: QueueDispatchManyOptions<Payload>,
): QueueDispatchOptions {
  const own: Record<string, unknown> = {};
  for (const [name, value] of Object.entries(options)) {
    own[name] = typeof value === 'function' ? value(payload) : value;
  }
  return own;
}
