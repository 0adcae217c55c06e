import { randomUUID } from 'node:crypto';
import { OptionsError } from 'nestjs-rookery/core';
import { showValue, type Runtime } from '#core';
import { isQueueDefinition, type QueueDefinition } from './definitions/define-queue.js';
import type { QueueRegistry } from './definitions/queue-registry.js';
import { report } from './diagnostics.js';
import {
  optionsFor,
  readDispatchOptions,
  type QueueDispatchManyOptions,
  type QueueDispatchOptions,
} from './dispatch/dispatch.options.js';
import { encodePayload } from './dispatch/encode-payload.js';
import { assertKept } from './drivers/driver-features.js';
import type { QueueDriver, QueueMessage } from './drivers/queue-driver.js';
import { UnsupportedQueueFeatureError } from './errors.js';

const MAX_PAYLOADS = 100_000;

/** Dispatches messages to the declared queues. */
export class Queues {
  /** @internal */
  constructor(
    private readonly registry: QueueRegistry,
    private readonly driver: QueueDriver,
    private readonly runtime: Runtime,
  ) {}

  /**
   * Stores a message, which is delivered once the unit of work commits. Returns its id, or that of
   * the message which waits under its `uniqueKey`.
   */
  dispatch<Payload>(
    queue: QueueDefinition<Payload, unknown>,
    payload: NoInfer<Payload>,
    options: QueueDispatchOptions = {},
  ): Promise<string> {
    return this.#join(async () => {
      const [id] = await this.#dispatch('Queues.dispatch()', queue, [payload], () => options);
      return id as string;
    });
  }

  /** `dispatch` for all of the payloads or none, 100,000 at most. Returns their ids in order. */
  dispatchMany<Payload>(
    queue: QueueDefinition<Payload, unknown>,
    payloads: readonly NoInfer<Payload>[],
    options: QueueDispatchManyOptions<NoInfer<Payload>> = {},
  ): Promise<string[]> {
    const owner = 'Queues.dispatchMany()';
    return this.runtime.unitOfWork.run(() => {
      const given: unknown = payloads;
      if (!Array.isArray(given)) {
        throw new OptionsError(owner, `it takes a list of payloads, not a ${typeof payloads}.`);
      }
      if (payloads.length > MAX_PAYLOADS) {
        const problem = `it takes ${MAX_PAYLOADS} payloads at most, not ${payloads.length}.`;
        throw new OptionsError(owner, `${problem} Dispatch them in parts.`);
      }
      return this.#dispatch(owner, queue, payloads, (payload) => optionsFor(payload, options));
    });
  }

  /** Removes a waiting job, if the unit of work commits. False if it runs, is dead or is gone. */
  cancel(id: string): Promise<boolean> {
    const { driver, runtime } = this;
    return this.#join(async () => {
      if (typeof id !== 'string') {
        const problem = `it takes the id that dispatch() returned, not ${showValue(id)}.`;
        throw new OptionsError('Queues.cancel()', problem);
      }
      if (!driver.cancel) throw new UnsupportedQueueFeatureError('cancel', driver.name);
      return driver.cancel(id, runtime.unitOfWork);
    });
  }

  /** Joining makes the unit notice a call that failed or that nobody awaited. */
  #join<T>(work: () => Promise<T>): Promise<T> {
    const { unit, unitOfWork, shutdown } = this.runtime;
    return unit ? unitOfWork.run(work) : shutdown.track(work());
  }

  async #dispatch<Payload>(
    owner: string,
    queue: unknown,
    payloads: readonly Payload[],
    optionsOf: (payload: Payload) => QueueDispatchOptions,
  ): Promise<string[]> {
    if (!isQueueDefinition(queue)) {
      const problem = `it takes what defineQueue() returned, not ${showValue(queue)}.`;
      throw new OptionsError(owner, problem);
    }
    this.registry.assertDeclared(queue, owner);
    const checked: Omit<QueueMessage, 'id' | 'queue' | 'context'>[] = [];
    for (const given of payloads) {
      const { delayMs, ...placement } = readDispatchOptions(owner, optionsOf(given));
      assertKept(this.driver, queue, placement);
      checked.push({ payload: await encodePayload(queue, given), delayMs, ...placement });
    }
    const context = await this.runtime.context.capture();
    const messages = checked.map((it) => ({ id: randomUUID(), queue, context, ...it }));
    const ids = await this.#send(messages);
    for (const [index, { id }] of messages.entries()) {
      if (ids[index] === id) report({ type: 'dispatched', queue: queue.name, id });
    }
    return ids;
  }

  async #send(messages: readonly QueueMessage[]): Promise<string[]> {
    const { driver, runtime } = this;
    if (messages.length === 0) return [];
    if (driver.sendMany) return [...(await driver.sendMany(messages, runtime.unitOfWork))];
    for (const message of messages) await driver.send(message, runtime.unitOfWork);
    return messages.map(({ id }) => id);
  }
}
