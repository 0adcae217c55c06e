import type { IncomingMessage, ServerResponse } from 'node:http';
import { Injectable } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import {
  Exchange,
  FirstFrame,
  FrameStore,
  type Frame,
  type HttpExchange,
} from '../../context/frame-store.js';
import { onAdapter } from '../adapter/on-adapter.js';
import { notePlatformErrors } from '../adapter/platform-errors.js';
import { useRawMiddleware, type Next } from '../adapter/raw-middleware.js';
import { RequestStages } from './request-stages.js';

const REQUEST_ID = /^[\w.:=-]{1,128}$/;

/** Opens the context and runs the stages for each request, ahead of all other middleware. */
@Injectable()
export class RequestEntry {
  /** What the platform is given. */
  readonly middleware = this.enter.bind(this);
  readonly #observers: ((exchange: HttpExchange) => void)[] = [];

  constructor(
    private readonly frames: FrameStore,
    private readonly stages: RequestStages,
    host: HttpAdapterHost,
  ) {
    // Not Nest middleware, which runs after the body parsers and so would miss their errors.
    // A testing module gets its adapter only after its providers are built.
    onAdapter(host, (adapter) => {
      useRawMiddleware(adapter, this.middleware);
      notePlatformErrors(adapter);
    });
  }

  /** Tells `observer` of each request, in its context and before the stages. It must not throw. */
  observe(observer: (exchange: HttpExchange) => void): void {
    this.#observers.push(observer);
  }

  enter(request: IncomingMessage, response: ServerResponse, next: Next): void {
    const given = request.headers['x-request-id'];
    const requestId = typeof given === 'string' && REQUEST_ID.test(given) ? given : undefined;
    const exchange = new Exchange(request, response);
    const frame = new FirstFrame({ requestId }, exchange);
    response.setHeader('X-Request-Id', frame.scope.requestId);
    if (request.headers['content-length'] ?? request.headers['transfer-encoding']) {
      this.#bindBodyEvents(request, frame);
    }
    this.frames.run(frame, () => {
      for (const observer of this.#observers) observer(exchange);
      this.stages.run(exchange, next);
    });
  }

  // Body events come from the socket, so middleware that goes on from one would lose the context.
  #bindBodyEvents(request: IncomingMessage, frame: Frame): void {
    const emit = request.emit.bind(request) as (...args: unknown[]) => boolean;
    // V8 puts a function that is assigned straight to a property in its old generation, from where
    // it would keep the whole request alive until the next full collection.
    const bound = (...args: unknown[]): boolean => this.frames.run(frame, emit, ...args);
    request.emit = bound;
  }
}
