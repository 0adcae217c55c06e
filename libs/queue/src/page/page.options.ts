import type { IncomingMessage, ServerResponse } from 'node:http';

/** A function that gives `true`, a Nest guard, or with AuthModule whatever `@Protect()` takes. */
export type QueuePageGuard =
  ((request: IncomingMessage, response: ServerResponse) => boolean | Promise<boolean>) | object;

export interface QueuePageOptions {
  /** Where it is served, below the global prefix. Default: `'/dev/jobs'`. */
  path?: string;
  /** Who may use it outside development. Default: nobody, so it answers 404 there. */
  guard?: QueuePageGuard;
  /** Whether it shows the start of each dead letter's payload. Default: false. */
  payloads?: boolean;
}

export interface QueueExtras {
  /** Serves the operations page: its path, or its options. Default: no page. */
  page?: string | QueuePageOptions;
}
