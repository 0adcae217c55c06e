import { inspect } from 'node:util';
import type { InjectionToken } from '@nestjs/common';
import type { ContextValues } from 'nestjs-rookery/core';
import type { QueueDefinition, QueueMessage } from 'nestjs-rookery/queue';
import type { Fake } from '../fake.js';
import { fail, FakeBackend } from './fake-backend.js';
import { matchesPayload, type PayloadMatch } from './payload-match.js';

type Queue<Payload> = QueueDefinition<Payload, unknown>;

/** A message that `FakeQueues` has recorded. */
export interface DispatchedMessage<Payload> {
  readonly id: string;
  /** As it reads after being written as JSON. */
  readonly payload: Payload;
  readonly delayMs: number;
  readonly priority?: number;
  readonly orderKey?: string;
  readonly uniqueKey?: string;
  readonly context: ContextValues;
}

// QueueModule's tokens, spelled out so that the test kit need not load the library.
const QUEUE_DRIVER = Symbol.for('nestjs-rookery/queue: driver');
const RECURRING_DRIVER = Symbol.for('nestjs-rookery/queue: recurring driver');

/** Records the dispatches that commit, and runs their handlers and recurring jobs on request. */
export class FakeQueues implements Fake {
  readonly #backend = new FakeBackend();

  /** Called by `createTestApp`. */
  install(overrides: Map<InjectionToken, unknown>): void {
    overrides.set(QUEUE_DRIVER, this.#backend.driver);
    overrides.set(RECURRING_DRIVER, this.#backend.recurringDriver);
  }

  /** A queue's committed messages in order, handled or not. */
  dispatched<Payload>(
    queue: Queue<Payload>,
    match?: PayloadMatch<NoInfer<Payload>>,
  ): DispatchedMessage<Payload>[] {
    return this.#select(this.#backend.committed, queue, match);
  }

  /** Those of `dispatched` that are not handled, running, dead or cancelled. */
  waiting<Payload>(
    queue: Queue<Payload>,
    match?: PayloadMatch<NoInfer<Payload>>,
  ): DispatchedMessage<Payload>[] {
    return this.#select(this.#backend.waiting.idle(), queue, match);
  }

  /** Expects at least one matching message, or exactly `times`. */
  assertDispatched<Payload>(
    queue: Queue<Payload>,
    match?: PayloadMatch<NoInfer<Payload>>,
    times?: number,
  ): void {
    const { length } = this.dispatched(queue, match);
    if (times === undefined ? length > 0 : length === times) return;
    const wanted = `${times ?? 'a'} message${(times ?? 1) === 1 ? '' : 's'} for '${queue.name}'`;
    const like = match === undefined ? '' : ` matching ${show(match)}`;
    fail(`Expected ${wanted}${like}, but found ${length}. ${this.#listing()}`);
  }

  /** Expects no matching message. */
  assertNotDispatched<Payload>(
    queue: Queue<Payload>,
    match?: PayloadMatch<NoInfer<Payload>>,
  ): void {
    this.assertDispatched(queue, match, 0);
  }

  /** Expects no message for any queue. */
  assertNothingDispatched(): void {
    this.#backend.assertStarted();
    if (this.#backend.committed.length > 0) fail(`Expected no messages. ${this.#listing()}`);
  }

  /**
   * Runs the handlers of the jobs that are due, of those that they dispatch, and of the ticks that
   * a `FakeClock` has passed. `delayed` includes the delayed messages that wait now. It rejects
   * with a handler's error, and the next call makes that message's next attempt.
   */
  drain({ delayed = false } = {}): Promise<void> {
    return this.#backend.drain(delayed);
  }

  /** Adds a run of the `@Recurring` job with this name, whatever the time is, and drains. */
  async runRecurring(name: string): Promise<void> {
    this.#backend.addRun(name);
    await this.drain();
  }

  /** Forgets all messages, and the ticks that have passed. */
  clear(): void {
    this.#backend.clear();
  }

  #select<Payload>(
    messages: readonly QueueMessage[],
    queue: Queue<Payload>,
    match?: PayloadMatch<Payload>,
  ): DispatchedMessage<Payload>[] {
    if (!this.#backend.assertStarted().host.bindings.some((binding) => binding.queue === queue)) {
      fail(`The app declares no queue '${queue.name}'.`);
    }
    return messages
      .filter((message) => message.queue === queue && matchesPayload(message.payload, match))
      .map(({ queue: _, payload, priority, orderKey, uniqueKey, ...rest }) => ({
        ...rest,
        payload: payload as Payload,
        ...(priority !== undefined && { priority }),
        ...(orderKey !== undefined && { orderKey }),
        ...(uniqueKey !== undefined && { uniqueKey }),
      }));
  }

  #listing(): string {
    const lines = this.#backend.committed.map(
      ({ queue, payload }) => `\n  ${queue.name}: ${show(payload)}`,
    );
    return `Dispatched:${lines.slice(0, 20).join('') || ' nothing.'}`;
  }
}

function show(value: unknown): string {
  return inspect(value, { depth: 5, breakLength: Infinity });
}
