import { Injectable } from '@nestjs/common';
import { EventBus, type EventClass } from './event-bus.js';

export interface Subscription {
  readonly type: EventClass<object>;
  readonly call: (event: never) => unknown;
}

/** The app's EventBus. It shows who listens, so that a hot path can skip an event nobody wants. */
@Injectable()
export class WatchedEventBus extends EventBus {
  /** A new list after each change. */
  subscriptions: readonly Subscription[] = [];

  override on<Event extends object>(
    type: EventClass<Event>,
    call: (event: Event) => unknown,
  ): () => void {
    const subscription = { type, call };
    const stop = super.on(type, call);
    this.subscriptions = [...this.subscriptions, subscription];
    return () => {
      stop();
      this.subscriptions = this.subscriptions.filter((other) => other !== subscription);
    };
  }
}
