import { channel } from 'node:diagnostics_channel';
import type { IncomingMessage } from 'node:http';

/** What the `rookery:http` diagnostics channel carries. */
export interface HttpDiagnostic {
  readonly type: 'fast-route';
  readonly request: IncomingMessage;
}

const diagnostics = channel('rookery:http');

export function reportFastRoute(request: IncomingMessage): void {
  if (!diagnostics.hasSubscribers) return;
  diagnostics.publish({ type: 'fast-route', request } satisfies HttpDiagnostic);
}
