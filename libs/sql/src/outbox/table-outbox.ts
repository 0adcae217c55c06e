import {
  Outbox,
  type OutboxBatchOptions,
  type OutboxDelivery,
  type OutboxHandlerOptions,
  type OutboxMessage,
} from 'nestjs-rookery/core';
import type { Inbox, Runtime } from '#core';
import type { SqlConnection } from '../connection/sql-connection.js';
import type { OutboxRelay } from './outbox-relay.js';
import { storedKey } from './outbox-row.js';
import type { OutboxSchema } from './outbox-schema.js';
import { readTopic } from './relay/topic.js';
import { assertName } from './writer/new-row.js';
import { OutboxCanceller } from './writer/outbox-canceller.js';
import { OutboxWriter } from './writer/outbox-writer.js';

/** The outbox and inbox ports, on the default connection's tables. */
export class TableOutbox extends Outbox implements Inbox {
  readonly #writer: OutboxWriter;
  readonly #canceller: OutboxCanceller;

  constructor(
    private readonly sql: SqlConnection,
    private readonly schema: OutboxSchema,
    private readonly relay: OutboxRelay,
    private readonly runtime: Runtime,
  ) {
    super();
    this.#writer = new OutboxWriter(sql, schema, relay, runtime);
    this.#canceller = new OutboxCanceller(sql, schema, this.#writer, relay, runtime);
  }

  add(message: OutboxMessage): Promise<string> {
    return this.#join(async () => (await this.#writer.add([message]))[0] as string);
  }

  override async addMany(messages: readonly OutboxMessage[]): Promise<string[]> {
    if (messages.length === 0) return [];
    const add = (): Promise<string[]> => this.#writer.add(messages);
    return messages.length === 1 ? this.#join(add) : this.runtime.unitOfWork.run(add);
  }

  override cancel(id: string): Promise<boolean> {
    return this.#join(() => this.#canceller.cancel(id));
  }

  handle(
    topic: string,
    handler: (delivery: OutboxDelivery) => Promise<void>,
    options: OutboxHandlerOptions = {},
  ): void {
    this.relay.add(readTopic(topic, ([one]) => handler(one as OutboxDelivery), options, false));
  }

  override handleBatch(
    topic: string,
    handler: (deliveries: readonly OutboxDelivery[]) => Promise<void>,
    options: OutboxBatchOptions,
  ): void {
    this.relay.add(readTopic(topic, handler, options, true));
  }

  override assertSupports(feature: string): Promise<void> {
    return this.schema.require(feature);
  }

  override isRelaying(): boolean {
    return this.relay.isEnabled;
  }

  async record(consumer: string, messageId: string): Promise<boolean> {
    const { schema } = this;
    const { recordHandled: text, maxName } = schema.dialect;
    schema.assertSupported();
    assertName('The inbox', 'consumer', consumer, maxName);
    // A sender chooses the id, so a long one must not keep its message from being handled.
    const id = Buffer.byteLength(messageId) > maxName ? storedKey(messageId) : messageId;
    const values = [consumer, id, new Date(this.runtime.clock.now())];
    try {
      return (await this.sql.query({ name: 'rookery_inbox_record', text, values })).rowCount > 0;
    } catch (error) {
      throw schema.explain(error);
    }
  }

  /** Joining makes the unit notice a call that failed or that nobody awaited. */
  #join<T>(work: () => Promise<T>): Promise<T> {
    const { unit, unitOfWork } = this.runtime;
    return unit ? unitOfWork.run(work) : work();
  }
}
