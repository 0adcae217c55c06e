import type { ConfirmChannel, Message } from 'amqplib';
import type { Shutdown } from '#core';
import type { QueueDefinition } from '../../define-queue.js';
import type { BrokerLink } from './broker-link.js';
import { BrokerMessage } from './broker-message.js';
import type { BrokerSession } from './broker-session.js';
import type { MessageCourier } from './message-courier.js';
import type { Persistence } from './persistence.js';
import { deadQueue, declare, mainQueue } from './topology.js';

interface Line {
  readonly session: BrokerSession;
  readonly channel: ConfirmChannel;
  readonly closed: Promise<void>;
  isOpen: boolean;
}

const CONSUMER_TAG = 'rookery';

/** Keeps exactly one consumer on a queue, through any number of lost connections. */
export class Subscription {
  readonly #running = new Map<string, Promise<void>>();
  #line: Line | undefined;

  constructor(
    readonly queue: QueueDefinition,
    private readonly link: BrokerLink,
    private readonly courier: MessageCourier,
    private readonly persistence: Persistence,
    private readonly shutdown: Shutdown,
  ) {}

  get isConsuming(): boolean {
    return this.#line?.isOpen ?? false;
  }

  /** One try at consuming. */
  async open(): Promise<Line> {
    const { name, concurrency } = this.queue;
    const session = await this.link.session();
    await declare(session, mainQueue(this.queue));
    await declare(session, deadQueue(this.queue));
    const channel = await session.channel();
    const closed = new Promise<void>((resolve) => channel.on('close', resolve));
    const line = { session, channel, closed, isOpen: true };
    channel.on('close', () => (line.isOpen = false));
    const receive = (raw: Message | null): void => {
      // The broker cancels a consumer whose queue was deleted, but leaves its channel open.
      void (raw ? this.shutdown.track(this.#take(line, raw)) : session.release(channel));
    };
    try {
      await session.answer(channel.prefetch(concurrency));
      if (this.persistence.isStopped) throw new Error('The app is closing.');
      await session.answer(channel.consume(name, receive, { consumerTag: CONSUMER_TAG }));
    } catch (error) {
      await session.release(channel);
      throw error;
    }
    return (this.#line = line);
  }

  /** Opens again whenever the consumer is lost. It settles only when the app closes. */
  async sustain(): Promise<void> {
    do {
      await this.#line?.closed;
      if (!(await this.persistence.pause(1))) return;
      await this.persistence.run(`Consuming '${this.queue.name}'`, () => this.open());
    } while (!this.persistence.isStopped);
  }

  /** Takes no more messages. The channel stays open for the acknowledgements. */
  async cancel(): Promise<void> {
    const line = this.#line;
    await line?.session.answer(line.channel.cancel(CONSUMER_TAG)).catch(() => undefined);
  }

  async close(): Promise<void> {
    await this.#line?.session.release(this.#line.channel);
  }

  async #take(line: Line, raw: Message): Promise<void> {
    const message = new BrokerMessage(raw);
    const running = this.#running;
    // Handlers that began on a lost connection still count, and one may have this very message.
    while (running.size >= this.queue.concurrency || running.has(message.id)) {
      await Promise.race(running.values());
    }
    if (!line.isOpen || this.persistence.isStopped) return;
    const done = this.courier
      .deliver(message, () => line.isOpen)
      .then(() => line.channel.ack(raw))
      // The app is closing or the channel has closed. Either way the broker takes the message back.
      .catch(() => undefined)
      .finally(() => running.delete(message.id));
    running.set(message.id, done);
    await done;
  }
}
