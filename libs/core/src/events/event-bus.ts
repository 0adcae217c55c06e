import { Inject, Injectable, Logger, Optional } from '@nestjs/common';
import { FrameStore } from '../context/frame-store.js';
import { describeOnce } from '../errors/logged-errors.js';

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
  // A property, so that `new EventBus()` works.
  @Optional() @Inject(FrameStore) private readonly frames?: FrameStore;

  /** @internal A new list after each change, so that a hot path can skip an event nobody wants. */
  get listeners(): readonly Listener[] {
    return this.#listeners;
  }

  /** Listens to a class and its subclasses. Returns a function that stops listening. */
  on<Event extends object>(type: EventClass<Event>, call: (event: Event) => unknown): () => void {
    const listener = { type, call: this.#forSubscriber(call) };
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
        const { text, stack } = describeOnce(error);
        this.#logger.error(`A listener for ${type.name} failed: ${text}`, stack);
      }
    }
  }

  /**
   * A listener that a request adds, as for its event stream, sees that request's user and locale for
   * as long as the response is open. It stays in the emitter's unit of work, since `emit` awaits it.
   */
  #forSubscriber<Event>(call: (event: Event) => unknown): (event: Event) => unknown {
    const { frames } = this;
    const { scope, locale } = frames?.getStore() ?? {};
    if (!frames || !scope?.http) return call;
    const { response } = scope.http;
    return (event) => {
      const emitter = frames.getStore();
      if (emitter?.scope === scope || response.writableEnded || response.destroyed)
        return call(event);
      return frames.run({ ...emitter, scope, locale }, call, event);
    };
  }
}
