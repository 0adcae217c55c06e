/** The port through which a repository hands over the events of an aggregate that it saved. */
export abstract class EventPublisher {
  /** Stores the events in the current unit of work. */
  abstract publish(events: readonly object[]): Promise<void>;
}
