import { setTimeout } from 'node:timers/promises';
import { Logger } from '@nestjs/common';
import { errorMessage, type Shutdown } from '#core';
import type { QueueDefinition } from '../../definitions/define-queue.js';
import type { BrokerLink } from './broker-link.js';
import type { BrokerMessage } from './broker-message.js';
import type { CrashGuard, GuardedConsumer } from './crash-guard.js';
import type { Delivery } from './delivery.js';
import type { MessageCourier } from './message-courier.js';
import type { Persistence } from './persistence.js';
import { Subscription, type PauseReason } from './subscription.js';

interface ConsumerParts {
  readonly link: BrokerLink;
  readonly courier: MessageCourier;
  readonly guard: CrashGuard;
  readonly persistence: Persistence;
  readonly shutdown: Shutdown;
}

/**
 * Decides when each delivery runs. A quorum queue drops a message that it has got back 20 times, so
 * one that has come back, or cannot run, is replaced by a copy whose deliveries count from zero.
 */
export class QueueConsumer implements GuardedConsumer {
  readonly subscription: Subscription;
  readonly #logger = new Logger('Queue');
  readonly #held = new Map<BrokerMessage, Promise<void>>();
  readonly #running = new Set<string>();
  readonly #waiting: (() => void)[] = [];
  /** The ids of messages whose connection was lost before they had started. */
  readonly #blameless = new Set<string>();
  #awaitsDatabase = false;

  constructor(
    readonly queue: QueueDefinition,
    private readonly parts: ConsumerParts,
  ) {
    this.subscription = new Subscription(queue, parts.link, parts.persistence, {
      receive: (delivery) => {
        const { message } = delivery;
        const done = this.#take(delivery).finally(() => this.#held.delete(message));
        this.#held.set(message, parts.shutdown.track(done));
      },
      lost: () => this.#wake(),
    });
  }

  /** Takes no more messages, and gives back those that have not started. */
  pause(reason: PauseReason): Promise<void> {
    const paused = this.subscription.pause(reason);
    if (reason === 'closing') this.parts.courier.interrupt();
    this.#wake();
    return paused;
  }

  async drain(kept: BrokerMessage): Promise<void> {
    await this.pause('suspect');
    await Promise.all([...this.#held].flatMap(([message, done]) => (message === kept ? [] : done)));
    await this.subscription.flush();
  }

  resume(): void {
    this.subscription.resume('suspect');
  }

  async #take(delivery: Delivery): Promise<void> {
    const { guard } = this.parts;
    const { message } = delivery;
    if (delivery.isRepeat && (await guard.protect(this.#renew(delivery)))) return;
    if (message.isEarly && (await this.#putOff(delivery))) return;
    while (delivery.isHeld() && !this.subscription.isPaused) {
      const obstacle = guard.renewals ?? this.#vacancy(message);
      if (!obstacle) return this.#start(delivery);
      await obstacle;
    }
    if (delivery.isHeld()) await this.#giveBack(delivery, message.interruptions);
    else this.#excuse(message);
  }

  /** Sends an early retry to the back of the queue. False if it is still held. */
  async #putOff(delivery: Delivery): Promise<boolean> {
    const { courier, persistence } = this.parts;
    await setTimeout(delivery.message.holdMs);
    const putBack = async (): Promise<boolean> => {
      if (!delivery.message.isEarly || !delivery.isHeld() || this.subscription.isPaused)
        return false;
      // It has not run, so no lost consumer was its fault.
      if (await courier.replace(delivery, 0)) return true;
      throw new Error('The broker did not take its copy.');
    };
    return persistence
      .run(`Putting off a retry for '${this.queue.name}'`, putBack)
      .catch(() => false);
  }

  #vacancy({ id }: BrokerMessage): Promise<void> | undefined {
    // Handlers that began on a lost connection still count, and one may have this very message.
    const isTaken = this.#running.size >= this.queue.concurrency || this.#running.has(id);
    return isTaken ? new Promise((resolve) => this.#waiting.push(resolve)) : undefined;
  }

  #wake(): void {
    for (const resolve of this.#waiting.splice(0)) resolve();
  }

  async #start(delivery: Delivery): Promise<void> {
    const { message } = delivery;
    const run = (): Promise<void> => this.#run(delivery);
    this.#running.add(message.id);
    await (message.isSuspect ? this.parts.guard.runAlone(message, this.queue.name, run) : run());
    this.#running.delete(message.id);
    this.#wake();
  }

  async #run(delivery: Delivery): Promise<void> {
    try {
      await this.parts.courier.deliver(delivery);
      delivery.acknowledge();
    } catch (error) {
      if (!this.parts.persistence.isStopped) void this.#awaitDatabase(error);
      // Restarts are usual during an outage, and say nothing about the message.
      await this.#giveBack(delivery, 0);
    }
  }

  /** Holds no message meanwhile, since each restart or lost connection would count against it. */
  async #awaitDatabase(error: unknown): Promise<void> {
    if (this.#awaitsDatabase) return;
    this.#awaitsDatabase = true;
    this.#logger.warn(`'${this.queue.name}' waits for the database: ${errorMessage(error)}`);
    await this.pause('database');
    if (!(await this.parts.courier.whenDatabaseWorks())) return;
    this.#awaitsDatabase = false;
    this.subscription.resume('database');
  }

  /** A classic queue does not count redeliveries, so the copy carries a count of ours. */
  async #renew(delivery: Delivery): Promise<boolean> {
    const { id, interruptions } = delivery.message;
    const count = this.#blameless.delete(id) ? interruptions : interruptions + 1;
    if (!(await this.parts.courier.replace(delivery, count))) return false;
    await this.subscription.flush();
    return true;
  }

  async #giveBack(delivery: Delivery, interruptions: number): Promise<void> {
    if (!(await this.parts.courier.replace(delivery, interruptions))) delivery.requeue();
  }

  #excuse({ id }: BrokerMessage): void {
    // Another process may get the message, and then its id is never taken out.
    if (this.#blameless.size >= 2 * this.queue.concurrency) this.#blameless.clear();
    this.#blameless.add(id);
  }
}
