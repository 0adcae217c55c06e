import type { EventClass, OutboxHandlerOptions } from 'nestjs-rookery/core';
import { markMethod, type HandlerDecorator } from '#core';

export interface DomainEventListenerOptions<Event = object> extends OutboxHandlerOptions {
  /** The name under which its records wait. Set it before renaming. Default: `Class.method`. */
  name?: string;
  /**
   * Gives the ordered listeners of one class an aggregate's events one at a time, in order. `true`
   * means the aggregate that recorded the event; a function gives its id. Default: false.
   */
  ordered?: boolean | ((event: Event) => string | number | bigint);
}

/** What a listener may take as its second argument. */
export interface EventDelivery {
  /** The same on every attempt, and different for each listener. */
  readonly id: string;
  /** 1 on the first attempt. */
  readonly attempt: number;
  /** Aborts past the listener's `timeout`, and when the app shuts down. */
  readonly signal?: AbortSignal;
}

export interface ListenerMark {
  readonly type: EventClass<object>;
  readonly options: DomainEventListenerOptions<never>;
}

export const ON_DOMAIN_EVENT = Symbol('OnDomainEvent');

/** Runs a method after the commit, from the outbox, in the context that published the event. */
export function OnDomainEvent<Event extends object>(
  type: EventClass<Event>,
  options: DomainEventListenerOptions<NoInfer<Event>> = {},
): HandlerDecorator<[Event, EventDelivery]> {
  return markMethod(ON_DOMAIN_EVENT, { type, options } satisfies ListenerMark);
}
