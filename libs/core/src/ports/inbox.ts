/** The port that makes a broker's repeated deliveries take effect once. */
export abstract class Inbox {
  /**
   * Records in the current transaction that `consumer` handled the message. Returns false when it
   * already has; if another transaction is recording the same message, it waits for its outcome.
   */
  abstract record(consumer: string, messageId: string): Promise<boolean>;
}
