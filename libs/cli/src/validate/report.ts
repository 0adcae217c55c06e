import type { Breach } from '../architecture/architecture.js';

export interface Finding extends Breach {
  readonly rule: string;
}

/** What `validate --json` prints. */
export interface ValidationReport {
  readonly version: 1;
  readonly architecture: string;
  readonly files: number;
  /** Of the validators. Any of these makes the exit code 1. */
  readonly findings: readonly Finding[];
  readonly advice: readonly Finding[];
  readonly ignored: readonly (Finding & { readonly reason: string })[];
}
