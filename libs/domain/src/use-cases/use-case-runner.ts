import { checkSchema, inSpan, type Runtime } from '#core';
import { InvalidPayloadError } from '../errors.js';
import { DomainEvents } from '../events/domain-events.js';
import type { BoundedContext } from './bounded-context.js';
import { ContextResponse } from './context-response.js';
import { addUntilUndone, RunRecord } from './run-record.js';
import type { RegisteredUseCase, UseCaseRegistry } from './use-case-registry.js';
import type { UseCaseClass } from './use-case.decorator.js';

export interface UseCaseCall {
  readonly type: UseCaseClass;
  readonly payload: unknown;
  readonly version: string | undefined;
}

/** Runs use cases in their units of work, and keeps a record of each. */
export class UseCaseRunner {
  constructor(
    private readonly registry: UseCaseRegistry,
    private readonly runtime: Runtime,
  ) {}

  /** Leaves its last attempt's record in `latest`. Rejects if that has an error at any depth. */
  async run(call: UseCaseCall, latest: { record: RunRecord }): Promise<unknown> {
    const { unit, unitOfWork } = this.runtime;
    try {
      const useCase = this.registry.find(call.type, call.version);
      const { transactional = true, isolation, timeout, retries } = useCase.options;
      const attempt = (): Promise<unknown> =>
        this.#attempt(useCase, call, (latest.record = new RunRecord(useCase.name)));
      // One that opens no unit is still part of its caller's, and must be able to fail it.
      const inUnit = (): Promise<unknown> =>
        unitOfWork.runAs(useCase.name, attempt, { isolation, timeout, retries });
      return await inSpan(
        () => ({ name: useCase.name, kind: 'INTERNAL' }),
        transactional || unit ? inUnit : attempt,
      );
    } catch (error) {
      throw latest.record.noteThrown(error);
    }
  }

  /** Credits events to the use case whose code published them, if it runs in this unit. */
  notePublished(events: readonly object[]): void {
    const { unit, task } = this.runtime;
    const record = unit?.root.peek<RunRecord[]>(this)?.find((active) => active === task);
    if (unit) record?.events.push(...events.map((event) => ({ event, unit })));
  }

  async #attempt(
    useCase: RegisteredUseCase,
    call: UseCaseCall,
    record: RunRecord,
  ): Promise<unknown> {
    const { instance, options, domain } = useCase;
    record.status = options.status ?? 'ok';
    const checked = options.schema
      ? await checkSchema(options.schema, call.payload)
      : { value: call.payload };
    if (checked.issues) throw new InvalidPayloadError(checked.issues);

    await this.#as(record, async () => {
      try {
        record.value = await instance.execute(
          checked.value,
          this.#context(useCase, checked.value, call.version, record),
        );
      } finally {
        // Nested use cases that nobody awaited belong to this one all the same.
        while (record.running.length > 0) await Promise.all(record.running.splice(0));
        record.isOver = true;
      }
    });
    const [error] = record.allErrors();
    if (error) throw error;

    if (record.pendingEvents.length > 0) {
      const events = domain.resource(DomainEvents);
      await this.runtime.unitOfWork.run(() =>
        this.#as(record, () => events.publish(record.pendingEvents)),
      );
    }
    return record.value;
  }

  async #as(record: RunRecord, work: () => Promise<void>): Promise<void> {
    const active = this.runtime.unit?.root.state<RunRecord[]>(this, () => []) ?? [];
    active.push(record);
    try {
      await this.runtime.asTask(record, work);
    } finally {
      active.splice(active.indexOf(record), 1);
    }
  }

  #context(
    { domain }: RegisteredUseCase,
    payload: unknown,
    version: string | undefined,
    record: RunRecord,
  ): BoundedContext {
    const handle = (type: UseCaseClass, nestedPayload?: unknown): Promise<unknown> => {
      record.assertRunning();
      const latest = { record: new RunRecord(type.name) };
      addUntilUndone(record.children, latest, this.runtime.unit);
      const result = this.run({ type, payload: nestedPayload, version }, latest);
      record.running.push(result.catch(() => undefined));
      return result;
    };
    return Object.freeze({
      payload,
      version,
      result: new ContextResponse(record, this.runtime),
      domain: domain.name,
      env: domain.env,
      resource: (token) => domain.resource(token),
      handle: handle as BoundedContext['handle'],
    } satisfies BoundedContext);
  }
}
