import { channel } from 'node:diagnostics_channel';

/** What the `rookery:translate` diagnostics channel carries. */
export interface TranslateDiagnostic {
  /** `'unusable'` is a message that lacked a number or date that it needs. */
  readonly type: 'missing' | 'unusable';
  readonly key: string;
  readonly locale: string;
}

const diagnostics = channel('rookery:translate');

export function publishProblem(problem: TranslateDiagnostic): void {
  if (diagnostics.hasSubscribers) diagnostics.publish(problem);
}
