import { AsyncLocalStorage } from 'node:async_hooks';
import { randomUUID } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { Injectable } from '@nestjs/common';
import type { Unit } from '../unit/unit.js';

/** The `node:http` objects of a request, on any platform. */
export interface HttpExchange {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
}

/** The part of a context that follows work into jobs, events and mail. */
export interface ContextValues {
  requestId?: string;
  locale?: string;
  userId?: string;
  /** The values of the keys that have `follows`, by name. */
  values?: Readonly<Record<string, unknown>>;
  /** The place in a trace, as headers such as `traceparent`. */
  trace?: Readonly<Record<string, string>>;
}

/** What the running code sees. A unit of work and `withLocale` each replace one part of it. */
export interface Frame {
  readonly scope?: Scope;
  readonly locale?: { value: string | undefined };
  readonly unit?: Unit;
  /** The units that this code has stepped out of, and which may be waiting for it. */
  readonly suspended?: readonly Unit[];
  /** See `Runtime.asJob`. */
  readonly isJob?: true;
  /** See `Runtime.asTask`. */
  readonly task?: object;
  /** See `Runtime.withLock`. */
  readonly locks?: readonly object[];
}

/** The unit that the code in `frame` belongs to. */
export function unitOf(frame: Frame | undefined): Unit | undefined {
  const unit = frame?.unit;
  return unit?.hasLetGo ? undefined : unit;
}

/** What `suspended` is for code that leaves `frame` and its unit. */
export function suspendedUnits(frame: Frame | undefined): readonly Unit[] | undefined {
  if (!frame?.unit) return frame?.suspended;
  return [...(frame.suspended ?? []).filter((unit) => unit.root.isOpen), frame.unit];
}

// These three are classes, not object literals, for speed. Requests that Nest serves outlive young
// collections, and V8 then builds a literal's later objects in its old generation. From there they
// would keep every request alive until a full collection, those of fast routes too.

export class Exchange implements HttpExchange {
  constructor(
    readonly request: IncomingMessage,
    readonly response: ServerResponse,
  ) {}
}

/** What one request or job shares among all its parts. */
export class Scope {
  findUser: (() => Promise<string | undefined>) | undefined;
  byKey: Map<object, unknown> | undefined;

  constructor(
    readonly requestId: string,
    public http: HttpExchange | undefined,
    public userId: string | undefined,
  ) {}
}

/** The frame with which a request or job begins. */
export class FirstFrame implements Frame {
  readonly scope: Scope;
  readonly locale: { value: string | undefined };

  constructor({ requestId = randomUUID(), locale, userId }: ContextValues, http?: HttpExchange) {
    this.scope = new Scope(requestId, http, userId);
    this.locale = { value: locale };
  }
}

/** The app's one AsyncLocalStorage. Each further one would slow every promise in the process. */
@Injectable()
export class FrameStore extends AsyncLocalStorage<Frame> {}
