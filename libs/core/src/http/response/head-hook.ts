import type { ServerResponse } from 'node:http';
import { setGivenHeaders, type GivenHeaders } from './given-headers.js';

/** The app's listeners see our headers and may change them, but cannot make a secret public. */
const ORDER = {
  language: 0,
  cookies: 1,
  ranges: 2,
  listeners: 3,
  challenge: 4,
  timing: 5,
  privacy: 6,
} as const;

export type HeadStepName = keyof typeof ORDER;

type Run = (response: ServerResponse) => void;
type WriteHead = (this: ServerResponse, ...args: unknown[]) => ServerResponse;
type Hooked = ServerResponse & { [HOOK]?: Hook };

const HOOK = Symbol('head hook');

// Keep these as classes: as object literals they kept finished requests in memory.

class Step {
  constructor(
    readonly order: number,
    readonly run: Run,
    public next: Step | undefined,
  ) {}
}

class Hook {
  first: Step | undefined;

  constructor(readonly original: WriteHead) {}
}

/**
 * Runs `step` just before the head is written, when every header is on the response and the status
 * can still change. It runs again if Node refuses that head and another is written.
 */
export function beforeHead(response: ServerResponse, name: HeadStepName, step: Run): void {
  const hook = hookOf(response);
  const order = ORDER[name];
  let previous: Step | undefined;
  for (let it = hook.first; it && it.order <= order; it = it.next) previous = it;
  if (previous) previous.next = new Step(order, step, previous.next);
  else hook.first = new Step(order, step, hook.first);
}

/**
 * Installs the hook without a step. Whatever wraps `writeHead` afterwards, such as a user of
 * `on-headers`, runs before the steps. So call it early if a later step must have the last word.
 */
export function hookHead(response: ServerResponse): void {
  hookOf(response);
}

/** Whether the head has really been written. A response that is only held back claims so too. */
export function isHeadWritten(response: ServerResponse): boolean {
  return Reflect.get(Object.getPrototypeOf(response) as object, 'headersSent', response) as boolean;
}

function hookOf(response: Hooked): Hook {
  let hook = response[HOOK];
  if (!hook) {
    hook = response[HOOK] = new Hook((response as { writeHead: unknown }).writeHead as WriteHead);
    response.writeHead = writeHead;
  }
  return hook;
}

// One function for all responses, so that hooking one makes no closure.
function writeHead(
  this: ServerResponse,
  status: number,
  reason?: string | GivenHeaders,
  headers?: GivenHeaders,
): ServerResponse {
  const { first, original } = (this as Required<Hooked>)[HOOK];
  const hasReason = typeof reason === 'string';
  const given = hasReason ? headers : (headers ?? reason);
  if (!first || this.headersSent) {
    return hasReason
      ? original.call(this, status, reason, given)
      : original.call(this, status, given);
  }
  if (given) setGivenHeaders(this, given);
  this.statusCode = status;
  for (let step: Step | undefined = first; step; step = step.next) step.run(this);
  return hasReason && this.statusCode === status
    ? original.call(this, status, reason)
    : original.call(this, this.statusCode);
}
