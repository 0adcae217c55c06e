import type { OptionReader } from '../options/option-reader.js';
import type { RateLimit } from '../ports/outbox.js';

export const MAX_BATCH_SIZE = 1000;
const MAX_PRIORITY = 1_000_000;

/** What decides a message's turn. */
export interface Placement {
  priority?: number;
  orderKey?: string;
  uniqueKey?: string;
}

export interface RateLimitSettings {
  readonly limit: number;
  readonly perMs: number;
}

/** Checks a message's priority and keys. */
export function readPlacement(read: OptionReader<Placement>): Placement {
  const key = (name: 'orderKey' | 'uniqueKey'): string | undefined =>
    read.parse(name, 'text that is not empty', (value) =>
      typeof value === 'string' && value !== '' ? value : undefined,
    );
  return {
    priority: read.integer('priority', { min: -MAX_PRIORITY, max: MAX_PRIORITY }),
    orderKey: key('orderKey'),
    uniqueKey: key('uniqueKey'),
  };
}

/** Checks the option `rateLimit` of a queue or a topic. */
export function readRateLimit<Options extends { rateLimit?: RateLimit }>(
  owner: OptionReader<Options>,
): RateLimitSettings | undefined {
  if (!owner.parse('rateLimit', 'an object', () => true)) return undefined;
  const read = owner.child<'rateLimit', RateLimit>('rateLimit', ['limit', 'per']);
  const [limit, perMs] = [read.integer('limit', { min: 1 }), read.period('per')];
  if (limit !== undefined && perMs !== undefined) return { limit, perMs };
  return owner.fail('rateLimit', "needs 'limit' and 'per', such as { limit: 10, per: '1s' }.");
}
