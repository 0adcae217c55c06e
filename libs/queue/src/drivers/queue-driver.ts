import type { ContextValues, RequestContext, UnitOfWork } from 'nestjs-rookery/core';
import type { Runtime } from '#core';
import type { QueueDefinition } from '../definitions/define-queue.js';

/** A message that has passed its queue's checks. */
export interface QueueMessage {
  readonly id: string;
  readonly queue: QueueDefinition;
  /** Plain JSON data. */
  readonly payload: unknown;
  readonly delayMs: number;
  /** This and the two keys are set only for a driver that lists them in its `features`. */
  readonly priority?: number;
  readonly orderKey?: string;
  readonly uniqueKey?: string;
  /** The request id, locale and user of the dispatch. */
  readonly context: ContextValues;
}

/** A declared queue, and its handler if this process runs one. */
export interface QueueBinding {
  readonly queue: QueueDefinition;
  /** Checks the payload and calls the handler. A `PermanentFailureError` is not worth a retry. */
  readonly handle: QueueHandler | undefined;
  /** Set beside `handle` if the queue has `batch`: one attempt at several messages. */
  readonly handleBatch?: (deliveries: readonly QueueDelivery[]) => Promise<void>;
}

/** One message of a batch. All of them have the same signal. */
export interface QueueDelivery {
  readonly payload: unknown;
  readonly id: string;
  readonly attempt: number;
  readonly control?: { readonly signal?: AbortSignal };
  readonly context?: ContextValues;
}

/** An option of `dispatch` or `defineQueue` that not every driver can keep. */
export type QueueDriverFeature =
  'priority' | 'orderKey' | 'uniqueKey' | 'timeout' | 'batch' | 'rateLimit';

/** Makes one attempt at a message. `attempt` is 1 on the first, and `control` gives `job.signal`. */
export type QueueHandler = (
  payload: unknown,
  id: string,
  attempt: number,
  control?: { readonly signal?: AbortSignal },
) => Promise<void>;

/** What the app gives a driver at boot. */
export interface QueueHost {
  readonly bindings: readonly QueueBinding[];
  readonly context: RequestContext;
  readonly unitOfWork: UnitOfWork;
  /** @internal For `FakeQueues`. */
  readonly runtime?: Runtime;
}

/** A registered symbol, so that `FakeQueues` can replace the driver without loading this library. */
export const QUEUE_DRIVER = Symbol.for('nestjs-rookery/queue: driver');

/** Carries messages from `dispatch` to the handlers. */
export interface QueueDriver {
  /** What errors call it, such as `RabbitMQ`. */
  readonly name?: string;

  /** What it keeps. Any other is refused by name, at the dispatch or the boot. Default: none. */
  readonly features?: readonly QueueDriverFeature[];

  /** Begins to deliver. A rejection stops the boot. */
  start(host: QueueHost): void | Promise<void>;

  /** Takes a message, which must be delivered only if the caller's unit of work commits. */
  send(message: QueueMessage, unitOfWork: UnitOfWork): void | Promise<void>;

  /**
   * Is called in place of `send`, with the messages of one dispatch. Returns their ids: for one
   * that its `uniqueKey` keeps out, the id of the message that waits.
   */
  sendMany?(
    messages: readonly QueueMessage[],
    unitOfWork: UnitOfWork,
  ): readonly string[] | Promise<readonly string[]>;

  /** Removes a waiting message if the caller's unit commits. False if none waits with this id. */
  cancel?(id: string, unitOfWork: UnitOfWork): boolean | Promise<boolean>;
}
