import type { OutboxBatchOptions, OutboxDelivery, UnitOfWorkOptions } from 'nestjs-rookery/core';
import {
  MAX_BATCH_SIZE,
  OptionReader,
  readRateLimit,
  readUnitOptions,
  type RateLimitSettings,
} from '#core';

export interface Topic {
  readonly name: string;
  readonly handler: (deliveries: readonly OutboxDelivery[]) => Promise<void>;
  /** The most messages in one call. */
  readonly batch: number;
  readonly attempts: number;
  readonly retryDelayMs: number;
  readonly concurrency: number;
  readonly transactional: boolean;
  readonly unitOfWork: UnitOfWorkOptions;
  readonly timeoutMs: number | undefined;
  readonly rateLimit: RateLimitSettings | undefined;
  /** Turned off where marking a started row has made its handler's transaction fail. */
  claimsAhead: boolean;
}

const OPTIONS = [
  'attempts',
  'retryDelay',
  'concurrency',
  'transactional',
  'unitOfWork',
  'timeout',
  'rateLimit',
] as const;

export const topicOwner = (name: string): string => `The outbox topic '${name}'`;

export function readTopic(
  name: string,
  handler: Topic['handler'],
  options: Partial<OutboxBatchOptions>,
  takesLists: boolean,
): Topic {
  const read = new OptionReader(
    topicOwner(name),
    options,
    takesLists ? [...OPTIONS, 'batch'] : OPTIONS,
  );
  const rateLimit = readRateLimit(read);
  return {
    name,
    handler,
    batch: read.integer('batch', { min: 1, max: MAX_BATCH_SIZE }) ?? 1,
    attempts: read.integer('attempts', { min: 1 }) ?? 10,
    retryDelayMs: read.duration('retryDelay') ?? 1000,
    concurrency: read.integer('concurrency', { min: 1 }) ?? 5,
    transactional: read.boolean('transactional') ?? true,
    unitOfWork: readUnitOptions(read),
    timeoutMs: read.period('timeout'),
    rateLimit,
    // A rate limit counts a message when it is claimed, so it must start then.
    claimsAhead: rateLimit === undefined,
  };
}
