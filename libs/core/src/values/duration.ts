import { RookeryError } from '../errors/rookery-error.js';
import { showValue } from './show-value.js';

/** A length of time with its unit: `'500ms'`, `'30s'`, `'15m'`, `'2h'` or `'7d'`. */
export type Duration = `${number}${'ms' | 's' | 'm' | 'h' | 'd'}`;

const UNIT_MS = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
const DURATION = /^(\d{1,15}(?:\.\d{1,15})?)(ms|s|m|h|d)$/;

export const DURATION_HINT = "a duration with a unit, such as '500ms', '30s', '15m', '2h' or '7d'";

/** Milliseconds, or undefined when `value` is no duration. */
export function tryParseDuration(value: unknown): number | undefined {
  const match = typeof value === 'string' ? DURATION.exec(value) : null;
  if (!match) return undefined;
  const ms = Math.round(Number(match[1]) * UNIT_MS[match[2] as keyof typeof UNIT_MS]);
  return Number.isSafeInteger(ms) ? ms : undefined;
}

/** Whole milliseconds. A bare number is refused, since packages disagree on what it means. */
export function parseDuration(value: Duration): number {
  const ms = tryParseDuration(value);
  if (ms !== undefined) return ms;
  throw new RookeryError(`Expected ${DURATION_HINT}, but got ${showValue(value)}.`, {
    code: 'core.invalid_duration',
  });
}
