import type { ConfirmChannel, GetMessage } from 'amqplib';
import type { QueueDefinition } from '../../definitions/define-queue.js';
import type { BrokerLink } from './broker-link.js';
import { BrokerMessage } from './broker-message.js';
import type { BrokerSession } from './broker-session.js';
import { countMessages, isMissingQueue } from './declare.js';
import type { QueuePublisher } from './queue-publisher.js';
import { deadQueue, mainQueue } from './topology.js';

export type Verdict = 'keep' | 'retry' | 'discard';

/**
 * A queue's dead letters. AMQP cannot look into a queue, so this takes each letter in turn and
 * gives back those that stay. A letter is acknowledged only once its copy has been confirmed.
 */
export class DeadLetterQueue {
  constructor(
    readonly queue: QueueDefinition,
    private readonly link: BrokerLink,
    private readonly publisher: QueuePublisher,
  ) {}

  /** How many messages are ready in the queue itself, and how many are dead. */
  async depths(): Promise<{ waiting: number; dead: number }> {
    await this.link.check();
    const session = await this.link.session();
    const waiting = await countMessages(session, mainQueue(this.queue).name);
    const dead = await countMessages(session, deadQueue(this.queue).name);
    return { waiting: waiting ?? 0, dead: dead ?? 0 };
  }

  /** Shows each letter to `visit`, which says what becomes of it. */
  async sift(visit: (letter: BrokerMessage) => Verdict): Promise<void> {
    // A broker that blocks publishers would keep the caller waiting without a deadline.
    await this.link.check();
    const session = await this.link.session();
    const channel = await session.channel();
    try {
      for await (const raw of this.#letters(session, channel)) {
        const letter = new BrokerMessage(raw);
        const verdict = visit(letter);
        if (verdict === 'retry') {
          await this.publisher.publish(mainQueue(this.queue), letter.revived());
        } else if (verdict === 'keep') {
          if (letter.returns === 0) continue;
          // A quorum queue drops what it gets back too often, and a policy may set that limit to 1.
          await this.publisher.publish(deadQueue(this.queue), letter.renewed());
        }
        channel.ack(raw);
      }
      // Closing would give them back too, but possibly after the next reader has come.
      channel.nackAll(true);
    } catch (error) {
      // Only a consumer declares the queue, so it may not exist.
      if (!isMissingQueue(error)) throw error;
    } finally {
      await session.release(channel);
    }
  }

  /** Only those that were there at the start, since a revived one may be back at once. */
  async *#letters(session: BrokerSession, channel: ConfirmChannel): AsyncIterable<GetMessage> {
    const { name } = deadQueue(this.queue);
    for (let left = Infinity; left > 0;) {
      const raw = await session.answer(channel.get(name));
      if (!raw) return;
      left = Math.min(left - 1, raw.fields.messageCount);
      yield raw;
    }
  }
}
