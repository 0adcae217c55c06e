import { CommitUncertainError, OptionsError } from 'nestjs-rookery/core';
import { errorMessage, withDeadline, type Runtime, type Unit } from '#core';
import type { QueueDefinition } from '../../definitions/define-queue.js';
import { NotDispatchedError } from '../../errors.js';
import type { QueueMessage } from '../queue-driver.js';
import type { BrokerLink } from './broker-link.js';
import { newMessage } from './broker-message.js';
import type { Persistence } from './persistence.js';
import { QueuePublisher, type Publication } from './queue-publisher.js';
import { mainQueue } from './topology.js';

const MAX_UNCONFIRMED = 200;

interface Outgoing {
  readonly queue: QueueDefinition;
  readonly publication: Publication;
}

/**
 * Sends jobs with no outbox. Publishing them is the commit of their unit of work, so a unit that
 * fails sends nothing, and a caller always learns of a job that the broker did not confirm.
 */
export class DirectSender {
  readonly #publishers = new Map<string, QueuePublisher>();

  constructor(
    private readonly link: BrokerLink,
    private readonly persistence: Persistence,
    private readonly runtime: Runtime,
    private readonly timeoutMs: number,
  ) {}

  send({ queue, id, payload, context, delayMs }: QueueMessage): Promise<void> {
    return this.runtime.unitOfWork.run(() => {
      // RabbitMQ would need a queue for each length of wait, and could never delete one.
      if (delayMs > 0) {
        const fix = "Do without it, or give the app a database and remove 'direct'.";
        const problem = `'delay' for the queue '${queue.name}' cannot be kept with 'direct'. ${fix}`;
        throw new OptionsError('Queues.dispatch()', problem, 'delay');
      }
      const publication = newMessage(queue, id, payload, context);
      this.#pendingOf(this.runtime.unit as Unit).push({ queue, publication });
    });
  }

  #pendingOf(unit: Unit): Outgoing[] {
    return unit.state(this, () => {
      const pending: Outgoing[] = [];
      const { parent } = unit;
      if (parent) unit.onMerge(() => pending.forEach((it) => this.#pendingOf(parent).push(it)));
      else unit.enlist({ commit: () => this.#publish(pending), rollback: () => Promise.resolve() });
      return pending;
    });
  }

  async #publish(pending: readonly Outgoing[]): Promise<void> {
    const names = [...new Set(pending.map(({ queue }) => queue.name))].join("', '");
    const { blockedFor } = await this.link.session().catch((error: unknown) => {
      throw new NotDispatchedError(names, errorMessage(error));
    });
    if (blockedFor !== undefined) {
      throw new NotDispatchedError(names, `RabbitMQ blocks publishers: ${blockedFor}`);
    }
    const late = () => new Error(`No confirmation came within ${this.timeoutMs} ms.`);
    try {
      for (let start = 0; start < pending.length; start += MAX_UNCONFIRMED) {
        const confirms = pending
          .slice(start, start + MAX_UNCONFIRMED)
          .map(({ queue, publication }) => this.#to(queue).publish(mainQueue(queue), publication));
        await withDeadline(Promise.all(confirms), this.timeoutMs, late);
      }
    } catch (cause) {
      const problem = `RabbitMQ did not confirm the jobs for '${names}': ${errorMessage(cause)}`;
      throw new CommitUncertainError(new Error(problem, { cause }));
    }
  }

  #to({ name }: QueueDefinition): QueuePublisher {
    const publisher = this.#publishers.get(name) ?? new QueuePublisher(this.link, this.persistence);
    this.#publishers.set(name, publisher);
    return publisher;
  }
}
