import { randomUUID } from 'node:crypto';
import { Logger } from '@nestjs/common';
import { PermanentFailureError } from 'nestjs-rookery/core';
import {
  Attempt,
  describeOnce,
  errorMessage,
  inMessageSpan,
  type OutboxOverview,
  type Runtime,
  type Unit,
} from '#core';
import type { QueueDefinition } from '../../definitions/define-queue.js';
import { BrokerRefusedError } from '../../errors.js';
import type { QueueHandler } from '../queue-driver.js';
import { MAX_INTERRUPTIONS, type BrokerMessage } from './broker-message.js';
import type { Delivery } from './delivery.js';
import type { HandledMessages } from './handled-messages.js';
import type { Persistence } from './persistence.js';
import type { QueuePublisher } from './queue-publisher.js';
import { BROKER_TOPIC, deadQueue, mainQueue, retryWaitMs } from './topology.js';
import type { WaitingMessages } from './waiting-messages.js';

const FULL_QUEUE_WAIT_MS = 1000;

interface CourierParts {
  readonly handle: QueueHandler;
  readonly handled: HandledMessages;
  readonly persistence: Persistence;
  readonly publisher: QueuePublisher;
  readonly waiting: WaitingMessages;
  readonly overview: OutboxOverview | undefined;
  readonly runtime: Runtime;
}

/** Makes one attempt at one delivery, and passes a failed message on. */
export class MessageCourier {
  readonly #logger = new Logger('Queue');
  readonly #running = new Set<Attempt>();
  #hasWarned = false;

  constructor(
    private readonly queue: QueueDefinition,
    private readonly parts: CourierParts,
  ) {}

  /** Tells the running handlers that the app shuts down. */
  interrupt(): void {
    for (const attempt of this.#running) attempt.interrupt();
  }

  /**
   * Resolves when the delivery may be acknowledged. It rejects when the inbox fails or the app
   * closes first, and the message has then used no attempt.
   */
  deliver(delivery: Delivery): Promise<void> {
    const { message } = delivery;
    return this.parts.runtime.asJob(message.context, async () => {
      if ((await this.parts.handled.has(message.id)) || !delivery.isHeld()) return;
      const held: { unit?: Unit } = {};
      const control = new Attempt(this.parts.runtime.clock, this.queue.timeoutMs, (error) =>
        held.unit?.interrupt(error),
      );
      this.#running.add(control);
      if (this.parts.persistence.isStopped) control.interrupt();
      try {
        const { id, attempt } = message;
        await inMessageSpan({ system: 'rabbitmq', destination: this.queue.name, id, attempt }, () =>
          this.#attempt(message, control, held),
        );
        this.#count('delivered');
      } catch (error) {
        if (control.wasInterrupted) throw error;
        this.#count('failed');
        await this.#fail(delivery, error);
      } finally {
        control.end();
        this.#running.delete(control);
      }
    });
  }

  /** Puts a copy in the delivery's place, without an attempt. False if the copy was not stored. */
  async replace(delivery: Delivery, interruptions: number): Promise<boolean> {
    const { publisher, waiting } = this.parts;
    const copy = delivery.message.withInterruptions(interruptions);
    const stores = [
      () => publisher.publish(mainQueue(this.queue), copy),
      // A full queue refuses the copy until a consumer makes room.
      () => waiting.add(copy, FULL_QUEUE_WAIT_MS),
    ];
    for (const store of stores) {
      if (!delivery.isHeld()) break;
      try {
        await store();
        delivery.acknowledge();
        return true;
      } catch {
        continue;
      }
    }
    return false;
  }

  /** False when the app closes first. */
  async whenDatabaseWorks(): Promise<boolean> {
    const { persistence, handled } = this.parts;
    const task = `Reading the inbox for '${this.queue.name}'`;
    if (!(await persistence.pause(1))) return false;
    await persistence.run(task, () => handled.has(randomUUID())).catch(() => undefined);
    return !persistence.isStopped;
  }

  async #attempt(message: BrokerMessage, control: Attempt, held: { unit?: Unit }): Promise<void> {
    const { id, attempt, interruptions } = message;
    const payload = message.payload(this.queue);
    if (interruptions >= MAX_INTERRUPTIONS) {
      throw new PermanentFailureError(
        `Its consumer ended or lost the connection ${MAX_INTERRUPTIONS} times in a row.`,
      );
    }
    await this.parts.handled.run(id, () => {
      held.unit = this.parts.runtime.unit;
      return control
        .limit(this.parts.handle(payload, id, attempt, control))
        .finally(() => control.end());
    });
  }

  #count(outcome: 'delivered' | 'failed'): void {
    this.parts.overview?.count(BROKER_TOPIC + this.queue.name, outcome);
  }

  // Holding the message until its retry queue is allowed would keep all others from the consumer.
  async #storeRetry(message: BrokerMessage, waitMs: number): Promise<void> {
    const { waiting, publisher } = this.parts;
    try {
      await waiting.add(message.forRetry(), waitMs);
    } catch (error) {
      if (!(error instanceof BrokerRefusedError)) throw error;
      if (!this.#hasWarned) {
        this.#logger.warn(`Retries wait in '${this.queue.name}' itself. ${error.message}`);
      }
      this.#hasWarned = true;
      await publisher.publish(mainQueue(this.queue), message.forRetryIn(waitMs));
    }
  }

  // The broker delivers a message again by itself once it is not held.
  async #fail(delivery: Delivery, error: unknown): Promise<void> {
    const { queue } = this;
    const { handled, persistence, publisher, runtime } = this.parts;
    const { message } = delivery;
    const name = `Message ${message.id} for '${queue.name}' (attempt ${message.attempt})`;
    const reason = errorMessage(error);
    const { text, stack } = describeOnce(error);
    if (!(error instanceof PermanentFailureError) && message.attempt < queue.attempts) {
      this.#logger.warn(`${name} failed and will be tried again: ${text}`);
      const waitMs = retryWaitMs(queue, message.attempt);
      await persistence.run(`Storing a retry for '${queue.name}'`, async () => {
        if (delivery.isHeld()) await this.#storeRetry(message, waitMs);
      });
      return;
    }
    // It may have failed only because another process committed the same message meanwhile.
    if (await handled.has(message.id)) return;
    this.#logger.error(`${name} is a dead letter: ${text}`, stack);
    const letter = message.asDeadLetter(reason, runtime.clock.now());
    if (delivery.isHeld()) await publisher.insist(deadQueue(queue), letter);
  }
}
