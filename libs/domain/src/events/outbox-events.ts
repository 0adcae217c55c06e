import { OptionsError, type Outbox, type OutboxDelivery } from 'nestjs-rookery/core';
import { missingModule, OptionReader, type Runtime } from '#core';
import { InvalidEventError } from '../errors.js';
import type { UseCaseRunner } from '../use-cases/use-case-runner.js';
import { DomainEvents } from './domain-events.js';
import { decodeEvent, encodeEvent } from './event-codec.js';
import { aggregateKey } from './event-order.js';
import { eventName } from './domain-event.decorator.js';
import type { EventDelivery, ListenerMark } from './on-domain-event.decorator.js';

interface Listener {
  readonly name: string;
  readonly instance: object;
  readonly mark: ListenerMark;
  readonly call: (...args: unknown[]) => unknown;
}

interface Subscription {
  readonly topic: string;
  readonly orderKey: ((event: object) => string) | undefined;
}

/** Gives each listener an outbox topic of its own, so that one which fails is retried alone. */
export class OutboxEvents extends DomainEvents {
  readonly #known = new Map<string, { type: { name: string }; subscriptions: Subscription[] }>();
  #firstOrdered: string | undefined;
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

  async onApplicationBootstrap(): Promise<void> {
    // A console must be able to boot, to run the migration.
    if (!this.#firstOrdered || !this.runtime.environment.takesWork) return;
    await this.outbox?.assertSupports?.(`'ordered' of the listener ${this.#firstOrdered}`);
  }

  #listen({ name, instance, mark, call }: Listener): void {
    if (!this.outbox) {
      const problem = missingModule(
        'it runs from the outbox, which',
        ['DatabaseModule', 'SqlModule'],
        'or use @OnEvent for a listener that may be lost',
      );
      throw new OptionsError(`@OnDomainEvent() on ${name}`, problem);
    }
    const { name: stored = name, ordered: _, ...options } = mark.options;
    const topic = `event:${eventName(mark.type)}:${stored}`;
    const read = new OptionReader(`@OnDomainEvent() on ${name}`, mark.options);
    const ordered = read.parse('ordered', 'true, false or a function', (value) =>
      ['boolean', 'function'].includes(typeof value) ? mark.options.ordered : undefined,
    );
    if (ordered) this.#firstOrdered ??= name;
    const orderKey = (event: object): string =>
      `event:${instance.constructor.name} ${aggregateKey(event, ordered, name)}`;
    this.#subscriptions(mark.type).push({ topic, orderKey: ordered ? orderKey : undefined });
    this.outbox.handle(
      topic,
      async (delivery) => {
        await call(decodeEvent(mark.type, delivery.payload), eventDelivery(delivery));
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
        const subscriptions = this.#subscriptions(event.constructor);
        const payload = encodeEvent(event);
        for (const { topic, orderKey } of subscriptions) {
          await this.outbox?.add({
            topic,
            payload,
            ...(orderKey && { orderKey: orderKey(event) }),
          });
        }
        unitOfWork.afterCommit(() => bus.emit(event));
      }
      this.runner.notePublished(events);
    });
  }

  #subscriptions(type: { name: string }): Subscription[] {
    const name = eventName(type);
    const known = this.#known.get(name) ?? { type, subscriptions: [] };
    if (known.type !== type) {
      const both = `${known.type.name} and ${type.name}`;
      const problem = `${both} are both named '${name}'. Rename the newer one.`;
      throw new OptionsError('@DomainEvent()', problem);
    }
    this.#known.set(name, known);
    return known.subscriptions;
  }
}

/** Leaves the signal unread: reading it tells the outbox that the listener heeds a shutdown. */
function eventDelivery(delivery: OutboxDelivery): EventDelivery {
  const { id, attempt } = delivery;
  return Object.defineProperty({ id, attempt }, 'signal', { get: () => delivery.signal });
}
