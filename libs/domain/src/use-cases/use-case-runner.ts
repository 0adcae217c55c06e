import { checkSchema, inSpan, type Runtime } from '#core';
import { InvalidPayloadError } from '../errors.js';
import { DomainEvents } from '../events/domain-events.js';
import type { BoundedContext } from './bounded-context.js';
import { ContextResponse } from './context-response.js';
import { addUntilUndone, Step } from './step.js';
import type { RegisteredUseCase, UseCaseRegistry } from './use-case-registry.js';
import type { UseCaseClass } from './use-case.decorator.js';

export interface Call {
  readonly type: UseCaseClass;
  readonly payload: unknown;
  readonly version: string | undefined;
}

/** Runs use cases in their units of work, and keeps the record of each in a Step. */
export class UseCaseRunner {
  constructor(
    private readonly registry: UseCaseRegistry,
    private readonly runtime: Runtime,
  ) {}

  /** Leaves the record in `slot`, and rejects if it holds an error at any depth. */
  async run(call: Call, slot: { step: Step }): Promise<unknown> {
    const { unit, unitOfWork } = this.runtime;
    try {
      const useCase = this.registry.find(call.type, call.version);
      const { transactional = true, isolation, timeout, retries } = useCase.options;
      const attempt = (): Promise<unknown> =>
        this.#attempt(useCase, call, (slot.step = new Step(useCase.name)));
      // One that opens no unit is still part of its caller's, and must be able to fail it.
      const inUnit = (): Promise<unknown> =>
        unitOfWork.runAs(useCase.name, attempt, { isolation, timeout, retries });
      return await inSpan(
        () => ({ name: useCase.name, kind: 'INTERNAL' }),
        transactional || unit ? inUnit : attempt,
      );
    } catch (error) {
      throw slot.step.noteThrown(error);
    }
  }

  /** Credits events to the use case whose code published them, if it runs in this unit. */
  notePublished(events: readonly object[]): void {
    const { unit, task } = this.runtime;
    const step = unit?.root.peek<Step[]>(this)?.find((active) => active === task);
    if (unit) step?.events.push(...events.map((event) => ({ event, unit })));
  }

  async #attempt(useCase: RegisteredUseCase, call: Call, step: Step): Promise<unknown> {
    const { instance, options, domain } = useCase;
    step.status = options.status ?? 'ok';
    const checked = options.schema
      ? await checkSchema(options.schema, call.payload)
      : { value: call.payload };
    if (checked.issues) throw new InvalidPayloadError(checked.issues);

    await this.#as(step, async () => {
      try {
        step.value = await instance.execute(
          checked.value,
          this.#context(useCase, checked.value, call.version, step),
        );
      } finally {
        // Nested use cases that nobody awaited belong to this one all the same.
        while (step.running.length > 0) await Promise.all(step.running.splice(0));
        step.isOver = true;
      }
    });
    const [error] = step.allErrors();
    if (error) throw error;

    if (step.pendingEvents.length > 0) {
      const events = domain.resource(DomainEvents);
      await this.runtime.unitOfWork.run(() =>
        this.#as(step, () => events.publish(step.pendingEvents)),
      );
    }
    return step.value;
  }

  async #as(step: Step, work: () => Promise<void>): Promise<void> {
    const active = this.runtime.unit?.root.state<Step[]>(this, () => []) ?? [];
    active.push(step);
    try {
      await this.runtime.asTask(step, work);
    } finally {
      active.splice(active.indexOf(step), 1);
    }
  }

  #context(
    { domain }: RegisteredUseCase,
    payload: unknown,
    version: string | undefined,
    step: Step,
  ): BoundedContext {
    const handle = (type: UseCaseClass, nestedPayload?: unknown): Promise<unknown> => {
      step.assertRunning();
      const slot = { step: new Step(type.name) };
      addUntilUndone(step.children, slot, this.runtime.unit);
      const result = this.run({ type, payload: nestedPayload, version }, slot);
      step.running.push(result.catch(() => undefined));
      return result;
    };
    return Object.freeze({
      payload,
      version,
      result: new ContextResponse(step, this.runtime),
      domain: domain.name,
      env: domain.env,
      resource: (token) => domain.resource(token),
      handle: handle as BoundedContext['handle'],
    } satisfies BoundedContext);
  }
}
