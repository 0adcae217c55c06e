export interface TopicState {
  readonly topic: string;
  /** Due, and not started. */
  readonly waiting: number;
  readonly running: number;
  readonly delayed: number;
  readonly dead: number;
  /** When the oldest waiting message fell due, in milliseconds. */
  readonly waitingSince: number | undefined;
}

export interface OutboxMessageSummary {
  readonly id: string;
  readonly topic: string;
  readonly attempts: number;
  /** When it was claimed or, for a dead letter, given up. In milliseconds. */
  readonly at: number | undefined;
  readonly reason: string | undefined;
  /** The start of the stored text, and only if it was asked for. */
  readonly payload?: string | undefined;
}

export interface MessageFilter {
  readonly topic: string | undefined;
  readonly limit: number;
  readonly withPayloads: boolean;
}

/** The attempts that ended in one minute. */
export interface TopicRate {
  readonly topic: string;
  /** Its start, in milliseconds. */
  readonly minute: number;
  readonly delivered: number;
  readonly failed: number;
}

/** How many minutes of rates are kept. */
export const RATE_MINUTES = 60;

/** The port through which the operations page sees the outbox. */
export abstract class OutboxOverview {
  abstract topics(): Promise<TopicState[]>;
  abstract running(filter: MessageFilter): Promise<OutboxMessageSummary[]>;
  /** The latest first. */
  abstract deadLetters(filter: MessageFilter): Promise<OutboxMessageSummary[]>;
  /** `isShared` is false on version 1 of the tables, where a process knows only its own rates. */
  abstract rates(): Promise<{ rates: TopicRate[]; isShared: boolean }>;
  /** Counts an attempt that the relay did not make, such as one from a broker. */
  abstract count(topic: string, outcome: 'delivered' | 'failed'): void;
  abstract retry(id: string): Promise<boolean>;
  abstract discard(id: string): Promise<boolean>;
}
