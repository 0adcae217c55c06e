import { Entity } from './entity.js';
import { noteRecorder } from './recorders.js';

/** An entity that records events. A repository publishes them when it saves or removes it. */
export abstract class AggregateRoot<Id = string> extends Entity<Id> {
  readonly #events: object[] = [];

  /** The events recorded since the last call. */
  pullEvents(): object[] {
    return this.#events.splice(0);
  }

  /** Keeps an event until the aggregate is saved. */
  protected record(event: object): void {
    noteRecorder(event, this);
    this.#events.push(event);
  }
}
