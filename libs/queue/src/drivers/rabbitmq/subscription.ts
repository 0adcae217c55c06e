import type { ConfirmChannel, Message } from 'amqplib';
import type { QueueDefinition } from '../../definitions/define-queue.js';
import type { BrokerLink } from './broker-link.js';
import type { BrokerSession } from './broker-session.js';
import { declare } from './declare.js';
import { Delivery } from './delivery.js';
import type { Persistence } from './persistence.js';
import { deadQueue, mainQueue } from './topology.js';
import { renewExpiringQueues } from './waiting-messages.js';

interface Line {
  readonly session: BrokerSession;
  readonly channel: ConfirmChannel;
  readonly closed: Promise<void>;
  isOpen: boolean;
  consumerTag?: string;
}

interface SubscriptionListener {
  receive(delivery: Delivery): void;
  /** The broker has taken back every delivery so far. */
  lost(): void;
}

export type PauseReason = 'closing' | 'database' | 'suspect';

/** Keeps exactly one consumer on a queue unless it is paused, through any lost connections. */
export class Subscription {
  readonly #pauses = new Set<PauseReason>();
  #line: Line | undefined;
  #changes: Promise<void> = Promise.resolve();

  constructor(
    private readonly queue: QueueDefinition,
    private readonly link: BrokerLink,
    private readonly persistence: Persistence,
    private readonly listener: SubscriptionListener,
  ) {}

  get isConnected(): boolean {
    return this.#line?.isOpen ?? false;
  }

  get isPaused(): boolean {
    return this.#pauses.size > 0;
  }

  /** One try at consuming. */
  async open(): Promise<void> {
    const session = await this.link.session();
    await declare(session, mainQueue(this.queue));
    await declare(session, deadQueue(this.queue));
    if (!this.#line) await renewExpiringQueues(session, this.queue);
    const channel = await session.channel();
    const closed = new Promise<void>((resolve) => channel.on('close', resolve));
    const line = { session, channel, closed, isOpen: true };
    channel.on('close', () => {
      line.isOpen = false;
      this.listener.lost();
    });
    await session.answer(channel.prefetch(this.queue.concurrency));
    this.#line = line;
    await this.#apply();
  }

  /** Opens again whenever the consumer is lost. It settles only when the app closes. */
  async sustain(): Promise<void> {
    do {
      await this.#line?.closed;
      if (!(await this.persistence.pause(1))) return;
      await this.persistence.run(`Consuming '${this.queue.name}'`, () => this.open());
    } while (!this.persistence.isStopped);
  }

  /** No message arrives once it has resolved. The channel stays open for the acknowledgements. */
  async pause(reason: PauseReason): Promise<void> {
    this.#pauses.add(reason);
    await this.#apply().catch(() => undefined);
  }

  resume(reason: PauseReason): void {
    this.#pauses.delete(reason);
    this.#apply().catch(() => undefined);
  }

  /** Resolves once the broker has the acknowledgements so far. It never rejects. */
  async flush(): Promise<void> {
    const line = this.#line;
    // They have no answer of their own, so this repeats a command that has one.
    await line?.session
      .answer(line.channel.prefetch(this.queue.concurrency))
      .catch(() => undefined);
  }

  async close(): Promise<void> {
    await this.#line?.session.release(this.#line.channel);
  }

  /** Starts or cancels the consumer, one change at a time. A failure closes the channel. */
  #apply(): Promise<void> {
    const change = this.#changes.then(async () => {
      const line = this.#line;
      if (!line?.isOpen) return;
      try {
        await (this.isPaused ? this.#cancel(line) : this.#consume(line));
      } catch (error) {
        await line.session.release(line.channel);
        throw error;
      }
    });
    this.#changes = change.catch(() => undefined);
    return change;
  }

  async #consume(line: Line): Promise<void> {
    const { session, channel } = line;
    const receive = (raw: Message | null): void => {
      if (raw) this.listener.receive(new Delivery(raw, line));
      // The broker cancels a consumer whose queue was deleted, but leaves its channel open.
      else void session.release(channel);
    };
    line.consumerTag ??= (
      await session.answer(channel.consume(this.queue.name, receive))
    ).consumerTag;
  }

  async #cancel(line: Line): Promise<void> {
    if (line.consumerTag === undefined) return;
    await line.session.answer(line.channel.cancel(line.consumerTag));
    line.consumerTag = undefined;
  }
}
