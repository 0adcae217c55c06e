/** Publishes domain events from code that is not a use case. */
export abstract class DomainEvents {
  /** Stores one record for each listener of each event, in the current unit of work. */
  abstract publish(events: readonly object[]): Promise<void>;
}
