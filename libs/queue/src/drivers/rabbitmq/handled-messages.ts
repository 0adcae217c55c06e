import type { UnitOfWork, UnitOfWorkOptions } from 'nestjs-rookery/core';
import type { Inbox } from '#core';
import type { QueueDefinition } from '../../definitions/define-queue.js';
import { topicOf } from '../stored-message.js';

class Undo extends Error {}

/** Makes a queue's messages take effect once, by the inbox. Without one, repeats go unnoticed. */
export class HandledMessages {
  constructor(
    private readonly queue: QueueDefinition,
    private readonly inbox: Inbox | undefined,
    private readonly unitOfWork: UnitOfWork,
  ) {}

  /**
   * Records and rolls back. A read would be cheaper, but would pass on a database that refuses
   * writes, where each job would then run and use up its attempts.
   */
  async has(id: string): Promise<boolean> {
    if (!this.inbox) return false;
    let isNew = true;
    await this.#undoable(async () => {
      isNew = await this.#record(id);
      throw new Undo();
    });
    return !isNew;
  }

  /** Runs the handler and records the message; in one transaction if the queue is transactional. */
  async run(id: string, handler: () => Promise<void>): Promise<void> {
    if (!this.queue.transactional) {
      await handler();
      await this.#record(id);
      return;
    }
    await this.#undoable(async () => {
      await handler();
      // Last, so that a handler which only uses the network holds no transaction meanwhile.
      if (!(await this.#record(id))) throw new Undo();
    }, this.queue.unitOfWork);
  }

  async #record(id: string): Promise<boolean> {
    return this.inbox?.record(topicOf(this.queue), id) ?? true;
  }

  async #undoable(work: () => Promise<void>, options?: UnitOfWorkOptions): Promise<void> {
    try {
      await this.unitOfWork.runAs(`the handler of '${topicOf(this.queue)}'`, work, options);
    } catch (error) {
      if (!(error instanceof Undo)) throw error;
    }
  }
}
