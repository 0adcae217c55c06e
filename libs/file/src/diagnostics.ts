import { channel } from 'node:diagnostics_channel';
import type { RookeryError } from 'nestjs-rookery/core';

/** What the `rookery:file` diagnostics channel carries for each call of a driver. */
export interface FileDiagnostic {
  readonly disk: string;
  readonly type: 'write' | 'read' | 'stat' | 'delete' | 'sign';
  readonly path: string;
  readonly durationMs: number;
  readonly error?: RookeryError;
}

const diagnostics = channel('rookery:file');

export function publishCall(call: Omit<FileDiagnostic, 'durationMs'>, startedAt: number): void {
  if (!diagnostics.hasSubscribers) return;
  const durationMs = performance.now() - startedAt;
  diagnostics.publish({ ...call, durationMs } satisfies FileDiagnostic);
}
