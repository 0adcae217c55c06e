import { Logger } from '@nestjs/common';
import { PermanentFailureError, type Clock } from 'nestjs-rookery/core';
import { backoff, describeOnce, errorMessage, PostponedError } from '#core';
import { deliveries, type OutboxDiagnostic } from '../../diagnostics.js';
import type { ClaimedRow } from '../outbox-row.js';
import type { ClaimedRows } from './claimed-rows.js';
import { LeaseLost } from './completions.js';
import type { Topic } from './topic.js';
import type { Waker } from './waker.js';

export type OutcomeListener = (topic: string, outcome: OutboxDiagnostic['type']) => void;

const MAX_RETRY_DELAY_MS = 3_600_000;

/** Decides what follows an attempt, and tells of it. */
export class Outcomes {
  readonly listeners: OutcomeListener[] = [];
  readonly #logger = new Logger('Outbox');

  constructor(
    private readonly claimed: ClaimedRows,
    private readonly clock: Clock,
    private readonly waker: Waker,
    private readonly sequenced: (topic: string) => Promise<void>,
  ) {}

  delivered(row: ClaimedRow): void {
    this.#publish(row, 'delivered');
  }

  /** It never rejects. */
  async failed(row: ClaimedRow, topic: Topic, error: unknown): Promise<void> {
    if (error instanceof LeaseLost) {
      this.#logger.warn(
        `${describe(row)} outlasted its lease, and another attempt has taken over.`,
      );
      return;
    }
    // The crashes before it were not its fault, since this attempt has come to an end.
    const attempts = row.attempts - row.crashes;
    const reason = errorMessage(error);
    if (error instanceof PostponedError)
      return this.#release(row, reason, attempts - 1, error.delayMs);
    const { text, stack } = describeOnce(error);
    if (error instanceof PermanentFailureError || attempts >= topic.attempts) {
      this.#logger.error(`${describe(row)} is a dead letter: ${text}`, stack);
      this.#publish(row, 'dead');
      return this.#release(row, reason, row.attempts, undefined);
    }
    this.#logger.warn(`${describe(row)} failed and will be tried again: ${text}`);
    this.#publish(row, 'failed');
    const maxMs = Math.max(MAX_RETRY_DELAY_MS, topic.retryDelayMs);
    const waitMs = backoff(attempts, { baseMs: topic.retryDelayMs, maxMs });
    return this.#release(row, reason, attempts, waitMs);
  }

  async #release(
    row: ClaimedRow,
    reason: string,
    attempts: number,
    waitMs: number | undefined,
  ): Promise<void> {
    // A twin that was added during this attempt would be dropped, were it placed after the release.
    if (row.isUnique && waitMs !== undefined) await this.sequenced(row.topic);
    const now = this.clock.now();
    const retryAt = waitMs === undefined ? undefined : now + waitMs;
    try {
      await this.claimed.release(row, { reason, attempts, now, retryAt });
      if (retryAt !== undefined) this.waker.wake([{ topic: row.topic, dueAt: retryAt }]);
    } catch (failure) {
      this.#logger.warn(`${describe(row)} returns when its lease ends: ${errorMessage(failure)}`);
    }
  }

  #publish({ id, topic, attempts }: ClaimedRow, type: OutboxDiagnostic['type']): void {
    for (const listener of this.listeners) listener(topic, type);
    if (!deliveries.hasSubscribers) return;
    deliveries.publish({ type, id, topic, attempt: attempts } satisfies OutboxDiagnostic);
  }
}

function describe({ id, topic, attempts }: ClaimedRow): string {
  return `Message ${id} for '${topic}' (attempt ${attempts})`;
}
