import { AsyncLocalStorage } from 'node:async_hooks';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { Injectable } from '@nestjs/common';
import type { Unit } from '../unit-of-work/unit.js';

/** The `node:http` objects of a request, on any platform. */
export interface HttpExchange {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
}

/** What one request or job shares among all its parts. */
export interface Scope {
  readonly requestId: string;
  readonly http: HttpExchange | undefined;
  userId: string | undefined;
  findUser: (() => Promise<string | undefined>) | undefined;
  slots: Map<object, unknown> | undefined;
}

/** What the running code sees. A unit of work and `withLocale` each replace one part of it. */
export interface Frame {
  readonly scope?: Scope;
  readonly locale?: { value: string | undefined };
  readonly unit?: Unit;
}

/** The app's one AsyncLocalStorage. Each further one would slow every promise in the process. */
@Injectable()
export class FrameStore extends AsyncLocalStorage<Frame> {}
