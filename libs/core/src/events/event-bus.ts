import { Injectable, Logger } from '@nestjs/common';
import { errorMessage, errorStack } from '../errors/describe-error.js';

export type EventClass<Event extends object> = abstract new (...args: never[]) => Event;

export interface Listener {
  readonly type: EventClass<object>;
  readonly call: (event: never) => unknown;
}

/** Typed notifications inside one process. For work that must not be lost, use domain events. */
@Injectable()
export class EventBus {
  readonly #logger = new Logger(EventBus.name);
  #listeners: readonly Listener[] = [];

  /** @internal A new list after each change, so that a hot path can skip an event nobody wants. */
  get listeners(): readonly Listener[] {
    return this.#listeners;
  }

  /** Listens to a class and its subclasses. Returns a function that stops listening. */
  on<Event extends object>(type: EventClass<Event>, call: (event: Event) => unknown): () => void {
    const listener = { type, call };
    this.#listeners = [...this.#listeners, listener];
    return () => {
      this.#listeners = this.#listeners.filter((other) => other !== listener);
    };
  }

  /** Calls the listeners in turn. One that fails is logged, and the others still run. */
  async emit(event: object): Promise<void> {
    for (const { type, call } of this.#listeners) {
      if (!(event instanceof type)) continue;
      try {
        await call(event as never);
      } catch (error) {
        const message = `A listener for ${type.name} failed: ${errorMessage(error)}`;
        this.#logger.error(message, errorStack(error));
      }
    }
  }
}
