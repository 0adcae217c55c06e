import type { OptionReader } from '../options/option-reader.js';
import { TIMER_RANGE } from '../time/timer-limit.js';
import type { Duration } from '../values/duration.js';

export type IsolationLevel = 'ReadCommitted' | 'RepeatableRead' | 'Serializable';

/** From the weakest to the strictest. */
export const ISOLATION_LEVELS: readonly IsolationLevel[] = [
  'ReadCommitted',
  'RepeatableRead',
  'Serializable',
];

/** A unit that joins another one passes them on to it, as long as that one has not queried. */
export interface UnitOfWorkOptions {
  /** Default: the connection's. */
  isolation?: IsolationLevel;
  /** How long the database transaction may stay open. Default: the connection's. */
  timeout?: Duration;
  /** Times to run the whole work again after a deadlock or serialization failure. Default: 0. */
  retries?: number;
}

/** Checks the option `unitOfWork` of something that opens units, such as a queue. */
export function readUnitOptions<Options extends { unitOfWork?: UnitOfWorkOptions }>(
  owner: OptionReader<Options>,
): UnitOfWorkOptions {
  const read = owner.child<'unitOfWork', UnitOfWorkOptions>('unitOfWork', [
    'isolation',
    'timeout',
    'retries',
  ]);
  const timeoutMs = read.period('timeout', TIMER_RANGE);
  return {
    isolation: read.oneOf('isolation', ISOLATION_LEVELS),
    timeout: timeoutMs === undefined ? undefined : `${timeoutMs}ms`,
    retries: read.integer('retries'),
  };
}
