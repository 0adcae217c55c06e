import type { OptionReader } from '#core';
import type { SecondFactorOptions } from './second-factor.options.js';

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
