import type { Finding } from '../issues/violation.js';

/** What a check made of an input. `value` counts only when there are no findings. */
export interface CheckResult {
  readonly value?: unknown;
  readonly findings: readonly Finding[];
}

export type Class<T = object> = abstract new (...args: never[]) => T;
