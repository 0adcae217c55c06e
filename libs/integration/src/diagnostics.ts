import { channel } from 'node:diagnostics_channel';
import type { OutboundCall } from './calls/outbound-call.js';

/** What the `rookery:integration` diagnostics channel carries, once for each call. */
export interface IntegrationDiagnostic {
  /** A `response` of any status, or a `failure` that the call throws. */
  readonly type: 'response' | 'failure';
  readonly integration: string;
  readonly method: string;
  /** As the gateway wrote it, so that it can label a metric. */
  readonly path: string;
  readonly attempts: number;
  readonly durationMs: number;
  /** Set for a `response`. */
  readonly statusCode?: number;
  /** Set for a `failure`. */
  readonly error?: unknown;
}

const diagnostics = channel('rookery:integration');

export function publishResponse(call: OutboundCall, statusCode: number): void {
  if (diagnostics.hasSubscribers) publish({ type: 'response', ...describe(call), statusCode });
}

export function publishFailure(call: OutboundCall, error: unknown): void {
  if (diagnostics.hasSubscribers) publish({ type: 'failure', ...describe(call), error });
}

function publish(message: IntegrationDiagnostic): void {
  diagnostics.publish(message);
}

function describe({ integration, method, path, attempts, startedAt }: OutboundCall) {
  return { integration, method, path, attempts, durationMs: performance.now() - startedAt };
}
