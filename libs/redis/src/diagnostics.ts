import { channel } from 'node:diagnostics_channel';

/** What the `rookery:redis` diagnostics channel carries. */
export interface RedisDiagnostic {
  readonly connection: string;
  readonly type: 'lost' | 'ready';
}

const diagnostics = channel('rookery:redis');

export function publishState(state: RedisDiagnostic): void {
  if (diagnostics.hasSubscribers) diagnostics.publish(state);
}
