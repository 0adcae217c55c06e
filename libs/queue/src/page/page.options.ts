import type { IncomingMessage, ServerResponse } from 'node:http';
import { isPlainObject, OptionReader } from '#core';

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

export type PageSettings = ReturnType<typeof readPageOptions>;

const PATH = /^\/?[\w./-]+$/;

export function readPageOptions(given: QueueExtras['page']) {
  const page = typeof given === 'string' ? { path: given } : given;
  const extras = new OptionReader('QueueModule', { page });
  const read = extras.child('page', ['path', 'guard', 'payloads']);
  const path = read.parse('path', "a path such as '/dev/jobs'", (value) =>
    typeof value === 'string' && PATH.test(value) ? value : undefined,
  );
  const guard = read.parse('guard', 'a guard or a function', (value) => {
    const isEmpty = (Array.isArray(value) || isPlainObject(value)) && !Object.keys(value).length;
    return Object(value) === value && !isEmpty ? (value as object) : undefined;
  });
  return { path: path ?? '/dev/jobs', guard, payloads: read.boolean('payloads') ?? false };
}
