import { OptionsError } from 'nestjs-rookery/core';
import { markMethod, showValue, type HandlerDecorator } from '#core';
import { isQueueDefinition, type QueueDefinition } from './define-queue.js';

/** A handler's second argument. */
export interface QueueJob {
  /** What `dispatch` returned. It is the same on every attempt, so it suits an idempotency key. */
  readonly id: string;
  readonly queue: string;
  /** 1 on the first attempt. */
  readonly attempt: number;
  /** Whether a throw makes the message a dead letter. */
  readonly isLastAttempt: boolean;
}

export const CONSUME = Symbol('Consume');

/** Makes a method of a provider or controller the handler of a queue. */
export function Consume<Payload>(
  queue: QueueDefinition<unknown, Payload>,
): HandlerDecorator<[Payload, QueueJob]> {
  if (isQueueDefinition(queue)) return markMethod(CONSUME, queue);
  throw new OptionsError(
    '@Consume()',
    `it takes what defineQueue() returned, not ${showValue(queue)}. If two files import each ` +
      'other, move the definition to a file of its own.',
  );
}
