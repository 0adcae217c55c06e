import { CommitUncertainError } from 'nestjs-rookery/core';
import {
  Attempt,
  errorCode,
  errorMessage,
  inMessageSpan,
  PostponedError,
  sharedContext,
  splitByContext,
  TRANSACTION_CONFLICT,
  type Runtime,
} from '#core';
import type { SqlConnection } from '../../connection/sql-connection.js';
import type { ClaimedRow } from '../outbox-row.js';
import type { ClaimedRows } from './claimed-rows.js';
import { CompletionWriter } from './completion-writer.js';
import { Completions, LeaseLost } from './completions.js';
import { Delivery, openMessage, type ClaimedMessage } from './delivery.js';
import type { Outcomes } from './outcomes.js';
import type { RateGate } from './rate-gate.js';
import type { Topic } from './topic.js';

/** Called when the handler has returned, and only the record of that is left to wait for. */
type Handled = (() => void) | undefined;

/** Makes one attempt at claimed messages, and records what came of it. */
export class OutboxCourier {
  readonly #completions: Completions;
  readonly #atCommit: CompletionWriter | undefined;
  readonly #attempts = new Set<Attempt>();
  #isStopping = false;

  constructor(
    private readonly sql: SqlConnection,
    private readonly claimed: ClaimedRows,
    private readonly outcomes: Outcomes,
    private readonly gate: RateGate,
    private readonly runtime: Runtime,
  ) {
    this.#completions = new Completions(claimed, runtime);
    const { mustMatch } = claimed.dialect;
    // The embedded database has no round trips to save.
    if (mustMatch && !sql.driver.isEmbedded)
      this.#atCommit = new CompletionWriter(claimed, mustMatch);
  }

  /** It never rejects. */
  async deliver(rows: readonly ClaimedRow[], topic: Topic, handled: Handled): Promise<void> {
    const messages: ClaimedMessage[] = [];
    for (const row of rows) {
      try {
        messages.push(openMessage(row, topic.attempts));
      } catch (error) {
        await this.outcomes.failed(row, topic, error);
      }
    }
    const lists = messages.length === 1 ? [messages] : splitByContext(messages);
    for (const list of lists)
      await this.#try(list, topic, list === lists.at(-1) ? handled : undefined);
  }

  /** Aborts the signals of running handlers. */
  stop(): void {
    this.#isStopping = true;
    this.gate.stop();
    for (const attempt of this.#attempts) attempt.interrupt();
  }

  async #try(messages: readonly ClaimedMessage[], topic: Topic, handled?: Handled): Promise<void> {
    const rows = messages.map(({ row }) => row);
    const attempt = new Attempt(this.runtime.clock, topic.timeoutMs, (error) =>
      rows[0]?.unit?.interrupt(error),
    );
    this.#attempts.add(attempt);
    if (this.#isStopping) attempt.interrupt();
    let failure: { error: unknown } | undefined;
    try {
      await this.#inContext(messages, () => this.#run(messages, rows, topic, attempt, handled));
    } catch (error) {
      failure = { error };
    }
    attempt.end();
    this.#attempts.delete(attempt);
    if (failure)
      await this.#fail(messages, topic, this.#excuse(failure.error, rows, topic, attempt));
    else for (const row of rows) this.outcomes.delivered(row);
  }

  #inContext(messages: readonly ClaimedMessage[], work: () => Promise<void>): Promise<void> {
    const contexts = messages.map(({ context }) => context);
    const { id, topic, attempts } = (messages[0] as ClaimedMessage).row;
    const batch = messages.length > 1 ? contexts.map(({ trace }) => trace) : undefined;
    const span = { system: 'rookery', destination: topic, id, attempt: attempts, batch } as const;
    return this.runtime.asJob(sharedContext(contexts), () => inMessageSpan(span, work));
  }

  #run(
    messages: readonly ClaimedMessage[],
    rows: readonly ClaimedRow[],
    topic: Topic,
    attempt: Attempt,
    handled: Handled,
  ): Promise<void> {
    const call = (): Promise<void> =>
      attempt.limit(topic.handler(messages.map((message) => new Delivery(message, attempt))));
    const completeApart = (): Promise<void> => {
      attempt.end();
      handled?.();
      return this.#completions.complete(rows);
    };
    if (!topic.transactional) return Promise.resolve(call()).then(completeApart);
    const work = async (): Promise<void> => {
      const { unit } = this.runtime;
      for (const row of rows) row.unit = unit;
      await call();
      // Last, so that a handler which only uses the network holds no transaction meanwhile.
      if (this.sql.hasTransaction) await this.#completeInUnit(rows);
      // As the unit's last commit, and without waiting for the app's pool.
      else unit?.enlist({ commit: completeApart, rollback: () => Promise.resolve() });
    };
    return this.runtime.unitOfWork.runAs(`the handler of '${topic.name}'`, work, topic.unitOfWork);
  }

  async #completeInUnit(rows: readonly ClaimedRow[]): Promise<void> {
    const { sql } = this;
    // Scanning the table would make serializable handlers conflict over each other's rows.
    if (sql.dialect === 'postgresql' && this.runtime.unit?.terms.isolation === 'Serializable') {
      await sql.query({ text: 'SET LOCAL enable_seqscan = off' });
    }
    // A lost lease must be known before another connection commits.
    if (this.#atCommit && sql.commitsFirst) sql.writeAtCommit(this.#atCommit, rows);
    else if ((await this.claimed.complete(rows, sql)) < rows.length) throw new LeaseLost();
  }

  /** Makes a failure cost no attempt where the relay itself has caused it. */
  #excuse(error: unknown, rows: readonly ClaimedRow[], topic: Topic, attempt: Attempt): unknown {
    const metMark = errorCode(error) === TRANSACTION_CONFLICT && rows.some((row) => row.wasMarked);
    if (metMark) topic.claimsAhead = false;
    const isCutOff = attempt.wasInterrupted || (this.#isStopping && rows.length > 1);
    const hasVerdict = error instanceof LeaseLost || error instanceof PostponedError;
    if (hasVerdict || !(metMark || isCutOff)) return error;
    return new PostponedError(errorMessage(error), { delayMs: 0, cause: error });
  }

  async #fail(messages: readonly ClaimedMessage[], topic: Topic, error: unknown): Promise<void> {
    const concernsAll = error instanceof PostponedError || error instanceof CommitUncertainError;
    if (messages.length === 1 || concernsAll) {
      for (const { row } of messages) await this.outcomes.failed(row, topic, error);
      return;
    }
    // Only a message that fails alone is at fault.
    const half = Math.ceil(messages.length / 2);
    await this.#tryAgain(messages.slice(0, half), topic, error);
    await this.#tryAgain(messages.slice(half), topic, error);
  }

  /** In smaller parts, if the rate limit has no room for all. */
  async #tryAgain(messages: ClaimedMessage[], topic: Topic, cause: unknown): Promise<void> {
    while (messages.length > 0) {
      const count = await this.gate.admit(topic, messages.length).catch(() => 0);
      if (count === 0) {
        const error = new PostponedError(errorMessage(cause), { delayMs: 0, cause });
        return this.#fail(messages, topic, error);
      }
      await this.#try(messages.splice(0, count), topic);
    }
  }
}
