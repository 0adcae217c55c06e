import { RookeryError } from 'nestjs-rookery/core';
import type { Runtime } from '#core';
import type { DomainSuccessStatus } from '../responses/domain-status.js';
import { addUntilUndone, toError, type RunRecord } from './run-record.js';

/** What a use case collects beside its return value. */
export class ContextResponse {
  readonly #record: RunRecord;
  readonly #runtime: Runtime;

  /** @internal */
  constructor(record: RunRecord, runtime: Runtime) {
    this.#record = record;
    this.#runtime = runtime;
  }

  /** Whether this use case or a nested one has an error, so that the whole will fail. */
  get hasErrors(): boolean {
    return this.#record.allErrors().length > 0;
  }

  /** Shown in the response's `data`, under this use case's name. */
  addData(key: string, value: unknown): this {
    this.#running.data.set(key, value);
    return this;
  }

  /** Published when the use case returns, in its transaction. */
  addEvent(event: object): this {
    addUntilUndone(this.#running.pendingEvents, event, this.#runtime.unit);
    return this;
  }

  /** Fails the whole once the use case returns. Text becomes a rule violation. */
  addError(error: Error | string): this {
    const options = { code: 'domain.rule_violation', kind: 'rule-violation' } as const;
    const added = typeof error === 'string' ? new RookeryError(error, options) : toError(error);
    this.#running.errors.push(added);
    this.#running.added.push(added);
    return this;
  }

  /** Replaces the status of a success that `@UseCase()` declares. */
  setStatus(status: DomainSuccessStatus): this {
    this.#running.status = status;
    return this;
  }

  get #running(): RunRecord {
    this.#record.assertRunning();
    return this.#record;
  }
}
