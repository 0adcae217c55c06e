import { channel } from 'node:diagnostics_channel';

/** What is published to the `rookery:queue` diagnostics channel. It never holds a payload. */
export type QueueDiagnostic = { queue: string; id: string } & (
  { type: 'dispatched' } | { type: 'handled' | 'failed'; attempt: number; durationMs: number }
);

const diagnostics = channel('rookery:queue');

export function report(diagnostic: QueueDiagnostic): void {
  if (diagnostics.hasSubscribers) diagnostics.publish(diagnostic);
}
