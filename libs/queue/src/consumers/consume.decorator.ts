import { OptionsError, type ContextValues } from 'nestjs-rookery/core';
import { markMethod, showValue, type HandlerDecorator } from '#core';
import {
  isQueueDefinition,
  type BatchQueueDefinition,
  type QueueDefinition,
} from '../definitions/define-queue.js';

/** A handler's second argument. */
export interface QueueJob {
  /** What `dispatch` returned. It is the same on every attempt, so it suits an idempotency key. */
  readonly id: string;
  readonly queue: string;
  /** 1 on the first attempt. */
  readonly attempt: number;
  /** Whether a throw makes the message a dead letter. */
  readonly isLastAttempt: boolean;
  /** A handler always gets it. Declare the argument as `RunningJob` to have it typed so. */
  readonly signal?: AbortSignal;
}

/** A `QueueJob` as a handler gets it. */
export interface RunningJob extends QueueJob {
  /** Aborts past the queue's `timeout`, and when the app shuts down. */
  readonly signal: AbortSignal;
}

/** The second argument of a handler whose queue has `batch`. */
export interface QueueBatch {
  readonly queue: string;
  /** Aborts past the queue's `timeout`, and when the app shuts down. */
  readonly signal: AbortSignal;
  /** One for each payload, in the same order, with the context of its dispatch. */
  readonly jobs: readonly (RunningJob & { readonly context: ContextValues })[];
}

export const CONSUME = Symbol('Consume');

/** Makes a method of a provider or controller the handler of a queue. */
export function Consume<Payload>(
  queue: BatchQueueDefinition<unknown, Payload>,
): HandlerDecorator<[Payload[], QueueBatch]>;
export function Consume<Payload>(
  queue: QueueDefinition<unknown, Payload>,
): HandlerDecorator<[Payload, RunningJob]>;
export function Consume(queue: QueueDefinition): HandlerDecorator<never> {
  if (isQueueDefinition(queue)) return markMethod(CONSUME, queue);
  throw new OptionsError(
    '@Consume()',
    `it takes what defineQueue() returned, not ${showValue(queue)}. If two files import each ` +
      'other, move the definition to a file of its own.',
  );
}
