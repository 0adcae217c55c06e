import type { ContextValues } from '../context/frame-store.js';
import type { UnitOfWorkOptions } from '../unit/unit.options.js';
import type { Duration } from '../values/duration.js';

export interface OutboxMessage {
  /** Chooses the handler, such as `mail` or `queue:invoices`. */
  topic: string;
  /** Anything that JSON can hold. It is erased on delivery. */
  payload: unknown;
  /** Stays the same on every attempt. Default: a new UUID. */
  id?: string;
  /** How long to wait before the first attempt. Default: no wait. */
  delay?: Duration;
  /** Of a topic's due messages, a higher one goes first. From -1,000,000 to 1,000,000. Default: 0. */
  priority?: number;
  /** Messages with one key, of any topic, run one at a time in the order of their commits. */
  orderKey?: string;
  /** While a message of this topic with this key waits, nothing is added. */
  uniqueKey?: string;
}

/** At most `limit` attempts start in any period of `per`, in all processes together. */
export interface RateLimit {
  limit: number;
  per: Duration;
}

export interface OutboxDelivery {
  readonly id: string;
  readonly topic: string;
  readonly payload: unknown;
  /** 1 on the first attempt. */
  readonly attempt: number;
  /** Aborts past the handler's `timeout`, and when the app shuts down. */
  readonly signal?: AbortSignal;
  /** The context that added the message. */
  readonly context?: ContextValues;
}

export interface OutboxHandlerOptions {
  /** Attempts before the message becomes a dead letter. Default: 10. */
  attempts?: number;
  /** The wait after the first failure, doubled after each further one. Default: `'1s'`. */
  retryDelay?: Duration;
  /** Messages of this topic that one process handles at once. Default: 5. */
  concurrency?: number;
  /** Whether the handler's writes commit together with the message's completion. Default: true. */
  transactional?: boolean;
  /** The isolation, timeout and retries of the handler's unit of work. Default: the connection's. */
  unitOfWork?: UnitOfWorkOptions;
  /** How long an attempt may take before it fails and frees its place. Default: no limit. */
  timeout?: Duration;
  /** Default: no limit. */
  rateLimit?: RateLimit;
}

export interface OutboxBatchOptions extends OutboxHandlerOptions {
  /** The most messages in one call, up to 1,000. `concurrency` counts calls. */
  batch: number;
}

/** The port to the one durable mechanism: messages that commit with the unit of work. */
export abstract class Outbox {
  /** Stores a message, with the current context, in the current transaction. Returns its id. */
  abstract add(message: OutboxMessage): Promise<string>;

  /**
   * Registers a topic's one handler, which runs at least once for each message, in the context
   * that added it. A throw is retried, unless it is a `PermanentFailureError`.
   */
  abstract handle(
    topic: string,
    handler: (delivery: OutboxDelivery) => Promise<void>,
    options?: OutboxHandlerOptions,
  ): void;

  /** `add` for all of the messages or none. Returns their ids in the same order. */
  addMany?(messages: readonly OutboxMessage[]): Promise<string[]>;

  /** Removes a waiting message, in the current transaction. False if it runs, is dead or is gone. */
  cancel?(id: string): Promise<boolean>;

  /** `handle` for lists. A list that fails is tried in halves, until a message fails alone. */
  handleBatch?(
    topic: string,
    handler: (deliveries: readonly OutboxDelivery[]) => Promise<void>,
    options: OutboxBatchOptions,
  ): void;

  /**
   * Rejects, with the migration's name, if the tables are too old for `feature`.
   * @internal
   */
  assertSupports?(feature: string): Promise<void>;

  /**
   * Whether this process runs the handlers. If not, perhaps none does.
   * @internal
   */
  isRelaying?(): boolean;
}
