import { Injectable, Logger } from '@nestjs/common';
import { EventBus, type HttpExchange } from 'nestjs-rookery/core';
import { errorMessage, errorStack, RequestEntry, Shutdown, type Listener } from '#core';
import { HttpEvent, RequestReceived, ResponseReady, ResponseSent } from '../events.js';
import { afterClose, onceBeforeHead } from './response-moments.js';

/** Tells the EventBus's listeners about requests. Without any, it costs one comparison. */
@Injectable()
export class RequestEvents {
  readonly #logger = new Logger('HttpModule');
  #all: readonly Listener[] = [];
  #ours: readonly Listener[] = [];

  constructor(
    private readonly bus: EventBus,
    private readonly shutdown: Shutdown,
    entry: RequestEntry,
  ) {
    entry.observe((exchange) => {
      if (this.#listeners().length > 0) this.#follow(exchange);
    });
  }

  // Not the bus's own emit, which reaches its second listener only after the head has gone.
  emit(event: HttpEvent): void {
    for (const { type, call } of this.#listeners()) {
      if (!(event instanceof type)) continue;
      const listen = async (): Promise<unknown> => await call(event as never);
      const report = (error: unknown): void =>
        this.#logger.error(
          `A listener for ${type.name} failed: ${errorMessage(error)}`,
          errorStack(error),
        );
      void this.shutdown.track(listen().catch(report));
    }
  }

  #follow(exchange: HttpExchange): void {
    const start = performance.now();
    onceBeforeHead(exchange.response, 'listeners', () => this.emit(new ResponseReady(exchange)));
    afterClose(exchange.response, () =>
      this.emit(new ResponseSent(exchange, performance.now() - start)),
    );
    this.emit(new RequestReceived(exchange));
  }

  #listeners(): readonly Listener[] {
    if (this.#all !== this.bus.listeners) {
      this.#all = this.bus.listeners;
      this.#ours = this.#all.filter(
        ({ type }) => type === HttpEvent || type.prototype instanceof HttpEvent,
      );
    }
    return this.#ours;
  }
}
