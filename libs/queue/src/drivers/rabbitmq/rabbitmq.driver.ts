import { Logger } from '@nestjs/common';
import type { Outbox, OutboxDelivery } from 'nestjs-rookery/core';
import {
  errorMessage,
  errorStack,
  redactUrl,
  type Inbox,
  type OutboxOverview,
  type Runtime,
} from '#core';
import type { QueueDefinition } from '../../definitions/define-queue.js';
import { BrokerRefusedError } from '../../errors.js';
import type { QueueDriver, QueueHandler, QueueHost, QueueMessage } from '../queue-driver.js';
import { storedPayload, storeMessage, storeMessages, topicOf } from '../stored-message.js';
import { BrokerLink } from './broker-link.js';
import { newMessage } from './broker-message.js';
import type { BrokerSettings } from './broker-session.js';
import { CrashGuard } from './crash-guard.js';
import { DeadLetterQueue } from './dead-letter-queue.js';
import { declare } from './declare.js';
import { DirectSender } from './direct-sender.js';
import { HandledMessages } from './handled-messages.js';
import { MessageCourier } from './message-courier.js';
import { Persistence } from './persistence.js';
import { QueueConsumer } from './queue-consumer.js';
import { QueuePublisher } from './queue-publisher.js';
import { retryTopicOf, storedRetry } from './stored-retry.js';
import { deadQueue, mainQueue } from './topology.js';
import { WaitingMessages } from './waiting-messages.js';

/** Publishing waits out an outage by itself and fails only at shutdown, so nothing is given up. */
const FORWARDING = {
  attempts: Number.MAX_SAFE_INTEGER,
  retryDelay: '0ms',
  concurrency: 20,
  transactional: false,
} as const;

/** Forwards the outbox's messages to RabbitMQ, and runs the handlers from there. */
export class RabbitMqDriver implements QueueDriver {
  readonly name = 'RabbitMQ';
  /** The broker can keep no order across consumers, and cannot look into a queue for a key. */
  readonly features = ['timeout'] as const;
  /** By the name of their queue, from the boot on. */
  readonly deadLetterQueues = new Map<string, DeadLetterQueue>();
  readonly #logger = new Logger('Queue');
  readonly #persistence = new Persistence();
  readonly #guard = new CrashGuard();
  readonly #consumers: QueueConsumer[] = [];
  // Two connections: a broker short of memory blocks publishers, and only consumers can free it.
  readonly #publishing: BrokerLink;
  readonly #consuming: BrokerLink;
  readonly #direct: DirectSender | undefined;

  constructor(
    settings: BrokerSettings,
    private readonly runtime: Runtime,
    private readonly outbox: Outbox | undefined,
    private readonly inbox: Inbox | undefined,
    private readonly overview: OutboxOverview | undefined,
    isDirect = false,
  ) {
    const link = (role: string): BrokerLink =>
      new BrokerLink(settings, `${runtime.environment.appName} ${role}`, (work) =>
        runtime.detached(work),
      );
    this.#publishing = link('publisher');
    this.#consuming = link('consumer');
    if (isDirect) {
      this.#direct = new DirectSender(
        this.#publishing,
        this.#persistence,
        runtime,
        settings.timeoutMs,
      );
    }
    // Added before the outbox relay's step, and so run after it: the relay claims nothing more.
    runtime.shutdown.on('stop', () => this.#stop());
    runtime.shutdown.on('close', () => this.#close());
    const driver = `RabbitMQ at ${redactUrl(settings.url.reveal())}`;
    // Not required with an outbox: while the broker is away, dispatched messages wait in it.
    runtime.health.add({ name: 'queue', driver, required: isDirect, check: () => this.#check() });
  }

  async start({ bindings }: QueueHost): Promise<void> {
    const isReachable = await this.#verify(bindings);
    for (const { queue, handle } of bindings) {
      const publisher = new QueuePublisher(this.#publishing, this.#persistence);
      const deadLetters = new DeadLetterQueue(queue, this.#publishing, publisher);
      this.deadLetterQueues.set(queue.name, deadLetters);
      this.#inBackground(this.#forward(queue, publisher));
      if (handle) this.#addConsumer(queue, handle, publisher);
    }
    const subscriptions = this.#consumers.map(({ subscription }) => subscription);
    // A failure here is met again, and reported, by `sustain`.
    if (isReachable) await Promise.allSettled(subscriptions.map((each) => each.open()));
    for (const subscription of subscriptions) this.#inBackground(subscription.sustain());
    if (!this.inbox && subscriptions.length > 0) {
      this.#logger.warn(
        'Without DatabaseModule or SqlModule, a message delivered twice is handled twice.',
      );
    }
  }

  send(message: QueueMessage): Promise<void> {
    return this.#direct?.send(message) ?? storeMessage(this.outbox, message);
  }

  async sendMany(messages: readonly QueueMessage[]): Promise<string[]> {
    if (!this.#direct) return storeMessages(this.outbox, messages);
    for (const message of messages) await this.#direct.send(message);
    return messages.map(({ id }) => id);
  }

  /** A refusal stops the boot. An outage does not. */
  async #verify(bindings: QueueHost['bindings']): Promise<boolean> {
    try {
      const session = await this.#publishing.session();
      for (const { queue, handle } of bindings) {
        await declare(session, mainQueue(queue));
        if (handle) await declare(session, deadQueue(queue));
      }
      return true;
    } catch (error) {
      if (error instanceof BrokerRefusedError) {
        await this.#close();
        throw error;
      }
      this.#logger.warn(`RabbitMQ cannot be reached, so messages wait: ${errorMessage(error)}`);
      return false;
    }
  }

  async #forward(queue: QueueDefinition, publisher: QueuePublisher): Promise<void> {
    if (!this.outbox) return;
    // Not before the broker answers, so restarts during an outage cost the messages no attempts.
    await this.#persistence.run('Connecting to RabbitMQ', () => this.#publishing.session());
    const forward = async ({ id, payload }: OutboxDelivery): Promise<void> => {
      const message = newMessage(
        queue,
        id,
        storedPayload(payload),
        this.runtime.context.snapshot(),
      );
      await publisher.insist(mainQueue(queue), message);
    };
    const forwardRetry = async ({ payload }: OutboxDelivery): Promise<void> => {
      await publisher.insist(mainQueue(queue), storedRetry(payload));
    };
    this.outbox.handle(topicOf(queue), forward, FORWARDING);
    this.outbox.handle(retryTopicOf(queue), forwardRetry, FORWARDING);
  }

  #addConsumer(queue: QueueDefinition, handle: QueueHandler, publisher: QueuePublisher): void {
    const { runtime } = this;
    const persistence = this.#persistence;
    const courier = new MessageCourier(queue, {
      handle,
      handled: new HandledMessages(queue, this.inbox, runtime.unitOfWork),
      waiting: new WaitingMessages(queue, publisher, this.outbox, runtime.clock),
      persistence,
      publisher,
      overview: this.overview,
      runtime,
    });
    const consumer = new QueueConsumer(queue, {
      link: this.#consuming,
      guard: this.#guard,
      shutdown: runtime.shutdown,
      courier,
      persistence,
    });
    this.#guard.add(consumer);
    this.#consumers.push(consumer);
  }

  #inBackground(loop: Promise<void>): void {
    loop.catch((error: unknown) => {
      if (!this.#persistence.isStopped) this.#logger.error(errorMessage(error), errorStack(error));
    });
  }

  async #check(): Promise<void> {
    await this.#publishing.check();
    const problem = this.#persistence.problem ?? this.#guard.problem;
    if (problem !== undefined) throw new Error(problem);
    const idle = this.#consumers.find(({ subscription }) => !subscription.isConnected);
    if (idle) throw new Error(`The consumer of '${idle.queue.name}' is not connected.`);
  }

  async #stop(): Promise<void> {
    this.#persistence.stop();
    this.#publishing.interrupt();
    this.#consuming.interrupt();
    await Promise.all(this.#consumers.map((consumer) => consumer.pause('closing')));
  }

  async #close(): Promise<void> {
    await Promise.all(this.#consumers.map(({ subscription }) => subscription.close()));
    await Promise.all([this.#publishing.close(), this.#consuming.close()]);
  }
}
