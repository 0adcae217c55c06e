import { Logger } from '@nestjs/common';
import {
  CommitUncertainError,
  PermanentFailureError,
  type ContextValues,
  type OutboxDelivery,
  type UnitOfWorkOptions,
} from 'nestjs-rookery/core';
import { backoff, errorMessage, errorStack, PostponedError, type Runtime } from '#core';
import { deliveries, type OutboxDiagnostic } from '../diagnostics.js';
import type { ClaimedRow, OutboxTable } from './outbox-table.js';

export interface Topic {
  readonly handler: (delivery: OutboxDelivery) => Promise<void>;
  readonly attempts: number;
  readonly retryDelayMs: number;
  readonly concurrency: number;
  readonly transactional: boolean;
  readonly unitOfWork: UnitOfWorkOptions;
}

const LONGEST_RETRY_DELAY_MS = 3_600_000;
/** A crash is rarely the message's fault, but one that causes it must not loop for ever. */
const SPARE_ATTEMPTS_AFTER_CRASHES = 5;

class LeaseLost extends Error {}

/** Makes one attempt at one claimed message, and records what came of it. */
export class OutboxCourier {
  readonly #logger = new Logger('Outbox');

  constructor(
    private readonly table: OutboxTable,
    private readonly runtime: Runtime,
  ) {}

  /** Resolves to the wait before the next attempt, if there is one. It never rejects. */
  async deliver(row: ClaimedRow, topic: Topic): Promise<number | undefined> {
    try {
      if (row.attempts > topic.attempts + SPARE_ATTEMPTS_AFTER_CRASHES) {
        throw new PermanentFailureError('The process ended during each of its last attempts.');
      }
      const values = parse(row.context) as ContextValues;
      await this.runtime.asJob(values, () => this.#attempt(row, topic));
      publish(row, 'delivered');
      return undefined;
    } catch (error) {
      if (!(error instanceof LeaseLost)) return this.#fail(row, topic, error);
      this.#logger.warn(
        `${describe(row)} outlasted its lease, and another attempt has taken over.`,
      );
      return undefined;
    }
  }

  async #attempt(row: ClaimedRow, { handler, transactional, unitOfWork }: Topic): Promise<void> {
    const delivery = {
      id: row.id,
      topic: row.topic,
      payload: parse(row.payload),
      attempt: row.attempts,
    };
    if (!transactional) {
      await handler(delivery);
      return this.#completeApart(row);
    }
    const work = async (): Promise<void> => {
      await handler(delivery);
      // Last, so that a handler which only uses the network holds no transaction meanwhile.
      if (!this.table.isInTransaction) {
        // As the unit's last commit, and without waiting for the app's pool.
        const commit = (): Promise<void> => this.#completeApart(row);
        this.runtime.unit?.enlist({ commit, rollback: () => Promise.resolve() });
      } else if (!(await this.table.complete(row))) throw new LeaseLost();
    };
    await this.runtime.unitOfWork.runAs(`the handler of '${row.topic}'`, work, unitOfWork);
  }

  async #completeApart(row: ClaimedRow): Promise<void> {
    const isOurs = await this.table.completeApart(row).catch((error: unknown) => {
      throw new CommitUncertainError(error);
    });
    if (!isOurs) throw new LeaseLost();
  }

  async #fail(row: ClaimedRow, topic: Topic, error: unknown): Promise<number | undefined> {
    // The crashes before it were not its fault, since this attempt has come to an end.
    const attempts = row.attempts - row.crashes;
    const reason = errorMessage(error);
    if (error instanceof PostponedError) {
      return this.#release(row, reason, attempts - 1, error.delayMs);
    }
    if (error instanceof PermanentFailureError || attempts >= topic.attempts) {
      this.#logger.error(`${describe(row)} is a dead letter: ${reason}`, errorStack(error));
      publish(row, 'dead');
      return this.#release(row, reason, row.attempts, undefined);
    }
    this.#logger.warn(`${describe(row)} failed and will be tried again: ${reason}`);
    publish(row, 'failed');
    const maxMs = Math.max(LONGEST_RETRY_DELAY_MS, topic.retryDelayMs);
    const waitMs = backoff(attempts, { baseMs: topic.retryDelayMs, maxMs });
    return this.#release(row, reason, attempts, waitMs);
  }

  async #release(
    row: ClaimedRow,
    reason: string,
    attempts: number,
    waitMs: number | undefined,
  ): Promise<number | undefined> {
    const now = this.runtime.clock.now();
    const retryAt = waitMs === undefined ? undefined : now + waitMs;
    try {
      await this.table.release(row, { reason, attempts, now, retryAt });
    } catch (failure) {
      this.#logger.warn(`${describe(row)} returns when its lease ends: ${errorMessage(failure)}`);
    }
    return waitMs;
  }
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new PermanentFailureError('The stored message is not JSON.');
  }
}

function describe({ id, topic, attempts }: ClaimedRow): string {
  return `Message ${id} for '${topic}' (attempt ${attempts})`;
}

function publish({ id, topic, attempts }: ClaimedRow, type: OutboxDiagnostic['type']): void {
  if (!deliveries.hasSubscribers) return;
  deliveries.publish({ type, id, topic, attempt: attempts } satisfies OutboxDiagnostic);
}
