import type { Duration } from 'nestjs-rookery/core';
import { OptionReader } from '#core';

export interface OutboxOptions {
  /** Whether this process delivers messages. It can add them either way. Default: true. */
  relay?: boolean;
  /** How often to look for delayed messages and expired leases. Default: `'1s'`, on MySQL `'250ms'`. */
  pollInterval?: Duration;
  /** How long after a crash a message is given to another process. Default: `'30s'`. */
  lease?: Duration;
  /** How long dead letters and inbox records are kept. Default: `'30d'`. */
  retention?: Duration;
}

export type OutboxSettings = ReturnType<typeof readOutboxOptions>;

/** The token of the default connection's `OutboxSettings`. */
export const OUTBOX_SETTINGS = Symbol('the settings of the outbox');

export function readOutboxOptions(owner: string, options: { outbox?: OutboxOptions }) {
  const read = new OptionReader(owner, options).child('outbox', [
    'relay',
    'pollInterval',
    'lease',
    'retention',
  ]);
  return {
    relay: read.boolean('relay') ?? true,
    pollIntervalMs: read.period('pollInterval'),
    leaseMs: read.period('lease') ?? 30_000,
    retentionMs: read.period('retention') ?? 30 * 86_400_000,
  };
}
