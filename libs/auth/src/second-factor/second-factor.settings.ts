import type { Duration } from 'nestjs-rookery/core';
import type { OptionReader } from '#core';

export interface SecondFactorOptions {
  /** How long a visitor has for the second step. Default: `'5m'`. */
  timeout?: Duration;
  /** The limits on wrong codes, for each user. A right code starts them again. */
  throttle?: {
    /** Wrong codes in a window. Default: 5. */
    perWindow?: number;
    /** Counted from the first wrong code. Default: `'15m'`. */
    window?: Duration;
    /** Wrong TOTP codes in 24 hours. Recovery codes still work after that. Default: 20. */
    perDay?: number;
  };
}

export function readSecondFactorSettings(
  options: OptionReader<{ secondFactor?: SecondFactorOptions }>,
) {
  const read = options.child('secondFactor', ['timeout', 'throttle']);
  const throttle = read.child('throttle', ['perWindow', 'window', 'perDay']);
  return {
    timeoutMs: read.period('timeout', { max: '1h' }) ?? 300_000,
    perWindow: throttle.integer('perWindow', { min: 1 }) ?? 5,
    windowMs: throttle.period('window', { max: '3650d' }) ?? 900_000,
    perDay: throttle.integer('perDay', { min: 1 }) ?? 20,
  };
}
