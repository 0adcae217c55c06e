import { OptionsError, type Outbox } from 'nestjs-rookery/core';
import type { Runtime } from '#core';
import { InvalidEventError } from '../errors.js';
import type { UseCaseRunner } from '../use-cases/use-case-runner.js';
import { DomainEvents } from './domain-events.js';
import { decodeEvent, encodeEvent } from './event-codec.js';
import { eventName, type ListenerMark } from './event.decorators.js';

interface Listener {
  readonly name: string;
  readonly mark: ListenerMark;
  readonly call: (...args: unknown[]) => unknown;
}

/** Gives each listener an outbox topic of its own, so that one which fails is retried alone. */
export class OutboxEvents extends DomainEvents {
  readonly #known = new Map<string, { type: { name: string }; topics: string[] }>();
  #knowsListeners = false;

  constructor(
    private readonly runner: UseCaseRunner,
    private readonly runtime: Runtime,
    private readonly outbox: Outbox | undefined,
  ) {
    super();
  }

  /** Events can be published from now on. */
  start(listeners: readonly Listener[]): void {
    for (const listener of listeners) this.#listen(listener);
    this.#knowsListeners = true;
  }

  #listen({ name, mark, call }: Listener): void {
    if (!this.outbox) {
      const problem =
        'listeners run from the outbox. Import DatabaseModule or SqlModule, or use @OnEvent for ' +
        'one that may be lost.';
      throw new OptionsError(`@OnDomainEvent() on ${name}`, problem);
    }
    const { name: stored = name, ...options } = mark.options;
    const topic = `event:${eventName(mark.type)}:${stored}`;
    this.#topics(mark.type).push(topic);
    this.outbox.handle(
      topic,
      async ({ id, attempt, payload }) => {
        await call(decodeEvent(mark.type, payload), { id, attempt });
      },
      options,
    );
  }

  publish(events: readonly object[]): Promise<void> {
    const { unitOfWork, events: bus } = this.runtime;
    return unitOfWork.run(async () => {
      if (!this.#knowsListeners) {
        throw new InvalidEventError(
          'An event was published before the app had found its listeners, so none would get it. ' +
            'Publish from onApplicationBootstrap on; in a test, call init() first.',
        );
      }
      for (const event of events) {
        const topics = this.#topics(event.constructor);
        const payload = encodeEvent(event);
        for (const topic of topics) await this.outbox?.add({ topic, payload });
        unitOfWork.afterCommit(() => bus.emit(event));
      }
      this.runner.notePublished(events);
    });
  }

  #topics(type: { name: string }): string[] {
    const name = eventName(type);
    const known = this.#known.get(name) ?? { type, topics: [] };
    if (known.type !== type) {
      const both = `${known.type.name} and ${type.name}`;
      const problem = `${both} are both named '${name}'. Rename the newer one.`;
      throw new OptionsError('@DomainEvent()', problem);
    }
    this.#known.set(name, known);
    return known.topics;
  }
}
