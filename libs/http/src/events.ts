import type { IncomingMessage, ServerResponse } from 'node:http';
import type { HttpExchange } from 'nestjs-rookery/core';

/** Listeners run in the request's context. The request does not wait for what they await. */
export abstract class HttpEvent {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;

  constructor({ request, response }: HttpExchange) {
    this.request = request;
    this.response = response;
  }
}

/** Before the session, the locale and all middleware. */
export class RequestReceived extends HttpEvent {}

/** The head is about to be written, so a listener can still set headers. */
export class ResponseReady extends HttpEvent {}

/** An error is about to be answered. */
export class RequestErrored extends HttpEvent {
  constructor(
    exchange: HttpExchange,
    readonly error: unknown,
  ) {
    super(exchange);
  }
}

/** The exchange is over. Shutdown waits for its listeners. */
export class ResponseSent extends HttpEvent {
  /** False when the connection was lost before the whole response had been sent. */
  readonly isComplete: boolean;

  constructor(
    exchange: HttpExchange,
    readonly durationMs: number,
  ) {
    super(exchange);
    this.isComplete = exchange.response.writableFinished;
  }
}
