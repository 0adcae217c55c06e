import { DURATION_HINT, showValue, SIZE_HINT, tryParseDuration, tryParseSize } from '#core';
import type { IntegrationSettings } from '../integration.settings.js';
import type { Refuse, IntegrationRequestOptions } from './request.options.js';

const KNOWN = new Set<string>([
  'params',
  'query',
  'headers',
  'data',
  'form',
  'multipart',
  'body',
  'idempotencyKey',
  'signal',
  'timeout',
  'retries',
  'maxResponseSize',
] satisfies (keyof IntegrationRequestOptions)[]);

export interface CallLimits {
  readonly timeoutMs: number;
  readonly signal: AbortSignal | undefined;
  readonly retries: number;
  readonly maxResponseSize: number;
}

/** One call's limits over the integration's. A misspelt option is refused, not ignored. */
export function readLimits(
  settings: IntegrationSettings,
  options: IntegrationRequestOptions,
  streamed: boolean,
  refuse: Refuse,
): CallLimits {
  for (const key of Object.keys(options)) {
    if (!KNOWN.has(key)) refuse(`'${key}' is not an option. They are: ${[...KNOWN].join(', ')}.`);
  }
  const wrong = (key: keyof IntegrationRequestOptions, expected: string): never =>
    refuse(`'${key}' must be ${expected}, but is ${showValue(options[key])}.`);
  const { timeout, retries = settings.retries, maxResponseSize, signal } = options;
  if (!Number.isSafeInteger(retries) || retries < 0) wrong('retries', 'a whole number');
  if (signal && typeof signal.addEventListener !== 'function') wrong('signal', 'an AbortSignal');
  const defaultSize = streamed ? Infinity : settings.maxResponseSize;
  return {
    timeoutMs:
      timeout === undefined
        ? settings.timeoutMs
        : tryParseDuration(timeout) || wrong('timeout', DURATION_HINT),
    retries,
    maxResponseSize:
      maxResponseSize === undefined
        ? defaultSize
        : (tryParseSize(maxResponseSize) ?? wrong('maxResponseSize', SIZE_HINT)),
    signal,
  };
}
