import type { Duration } from 'nestjs-rookery/core';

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
