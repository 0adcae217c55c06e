import { OptionReader } from '#core';
import type { OutboxOptions } from './outbox.options.js';

export type OutboxSettings = ReturnType<typeof readOutboxSettings>;

/** The token of the default connection's `OutboxSettings`. */
export const OUTBOX_SETTINGS = Symbol('the settings of the outbox');

export function readOutboxSettings(owner: string, options: { outbox?: OutboxOptions }) {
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
