import type { UnitOfWork } from 'nestjs-rookery/core';
import type { QueueMessage } from 'nestjs-rookery/queue';
import type { WaitingJobs } from './waiting-jobs.js';

/** What a unit of work has done and not yet committed. */
interface UnitDispatches {
  readonly added: Set<QueueMessage>;
  readonly cancelled: Set<string>;
}

/** Takes the dispatches and cancellations of `FakeQueues`, each when its unit of work commits. */
export class FakeDispatcher {
  readonly #drafts = new WeakMap<object, UnitDispatches>();

  constructor(
    private readonly waiting: WaitingJobs,
    private readonly record: (message: QueueMessage) => void,
    private readonly currentUnit: () => object | undefined,
  ) {}

  /** Returns the id under which the message waits. */
  send(message: QueueMessage, unitOfWork: UnitOfWork): string {
    const draft = this.#draft();
    const twin = twinOf(message, () => this.#visible(draft));
    if (twin) return twin.id;
    draft.added.add(message);
    unitOfWork.afterRollback(() => draft.added.delete(message));
    onCommit(unitOfWork, () => {
      // Another unit may have committed the same key meanwhile.
      if (!twinOf(message, () => this.waiting.idle())) this.record(message);
    });
    return message.id;
  }

  cancel(id: string, unitOfWork: UnitOfWork): boolean {
    const draft = this.#draft();
    if (!this.#visible(draft).some((message) => message.id === id)) return false;
    draft.cancelled.add(id);
    unitOfWork.afterRollback(() => draft.cancelled.delete(id));
    onCommit(unitOfWork, () => this.waiting.remove(id));
    return true;
  }

  #visible({ added, cancelled }: UnitDispatches): QueueMessage[] {
    return [...this.waiting.idle(), ...added].filter(({ id }) => !cancelled.has(id));
  }

  #draft(): UnitDispatches {
    const unit = this.currentUnit() ?? {};
    const draft = this.#drafts.get(unit) ?? { added: new Set(), cancelled: new Set() };
    this.#drafts.set(unit, draft);
    return draft;
  }
}

function twinOf({ queue, uniqueKey }: QueueMessage, others: () => QueueMessage[]) {
  if (uniqueKey === undefined) return undefined;
  return others().find((other) => other.queue === queue && other.uniqueKey === uniqueKey);
}

function onCommit(unitOfWork: UnitOfWork, change: () => void): void {
  if (unitOfWork.isActive) unitOfWork.afterCommit(change);
  else change();
}
