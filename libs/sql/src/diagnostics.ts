import { channel } from 'node:diagnostics_channel';

/** What the `rookery:database` channel carries for each query, failed or not. It has no values. */
export interface DatabaseDiagnostic {
  readonly type: 'query';
  /** `default`, or the name of a further connection. */
  readonly connection: string;
  /** As the client names it, such as `orderItem`; undefined for raw SQL. */
  readonly model: string | undefined;
  readonly method: string;
  readonly durationMs: number;
}

/** What the `rookery:outbox` channel carries for each attempt at a message. */
export interface OutboxDiagnostic {
  /** A `'failed'` message is tried again, and a `'dead'` one is not. */
  readonly type: 'delivered' | 'failed' | 'dead';
  readonly id: string;
  readonly topic: string;
  /** 1 on the first attempt. */
  readonly attempt: number;
}

export const queries = channel('rookery:database');
export const deliveries = channel('rookery:outbox');
