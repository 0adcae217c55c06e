import { randomUUID } from 'node:crypto';
import {
  OptionsError,
  Outbox,
  parseDuration,
  type OutboxDelivery,
  type OutboxHandlerOptions,
  type OutboxMessage,
} from 'nestjs-rookery/core';
import { formatSize, OptionReader, readUnitOptions, type Inbox, type Runtime } from '#core';
import { DatabaseError } from '../errors.js';
import type { OutboxRelay } from './outbox-relay.js';
import type { OutboxTable } from './outbox-table.js';

const LARGEST_PAYLOAD = 64 * 1024 * 1024;

/** The outbox and inbox ports, on the default connection's tables. */
export class TableOutbox extends Outbox implements Inbox {
  constructor(
    private readonly table: OutboxTable,
    private readonly relay: OutboxRelay,
    private readonly runtime: Runtime,
  ) {
    super();
  }

  add(message: OutboxMessage): Promise<string> {
    const { unit, unitOfWork } = this.runtime;
    // Joining makes the unit notice an `add` that failed or that nobody awaited.
    return unit ? unitOfWork.run(() => this.#add(message)) : this.#add(message);
  }

  handle(
    topic: string,
    handler: (delivery: OutboxDelivery) => Promise<void>,
    options: OutboxHandlerOptions = {},
  ): void {
    const owner = `The outbox topic '${topic}'`;
    if (this.relay.topics.has(topic)) throw new OptionsError(owner, 'it has a handler already.');
    const read = new OptionReader(owner, options, [
      'attempts',
      'retryDelay',
      'concurrency',
      'transactional',
      'unitOfWork',
    ]);
    this.relay.topics.set(topic, {
      handler,
      attempts: read.integer('attempts', { min: 1 }) ?? 10,
      retryDelayMs: read.duration('retryDelay') ?? 1000,
      concurrency: read.integer('concurrency', { min: 1 }) ?? 5,
      transactional: read.boolean('transactional') ?? true,
      unitOfWork: readUnitOptions(read),
    });
    this.relay.wake();
  }

  override isRelaying(): boolean {
    return this.relay.isEnabled;
  }

  record(consumer: string, messageId: string): Promise<boolean> {
    return this.table.recordHandled(consumer, messageId, this.runtime.clock.now());
  }

  async #add({ topic, payload, id = randomUUID(), delay }: OutboxMessage): Promise<string> {
    const { context, clock, unitOfWork } = this.runtime;
    const delayMs = delay === undefined ? 0 : parseDuration(delay);
    const row = { id, topic, payload: serialize(topic, payload), context: await context.capture() };
    const now = clock.now();
    await this.table.insert({ ...row, now, availableAt: now + delayMs });
    unitOfWork.afterCommit(() => this.relay.announce(topic, delayMs));
    return id;
  }
}

function serialize(topic: string, payload: unknown): string {
  const text = JSON.stringify(payload ?? null);
  if (Buffer.byteLength(text) <= LARGEST_PAYLOAD) return text;
  throw new DatabaseError(
    `A message for '${topic}' is larger than ${formatSize(LARGEST_PAYLOAD)}. Store the data as a ` +
      'file and send its path.',
    { code: 'database.payload_too_large' },
  );
}
