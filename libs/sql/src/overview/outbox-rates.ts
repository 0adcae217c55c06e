import { RATE_MINUTES, type TopicRate } from '#core';
import type { SqlConnection } from '../connection/sql-connection.js';
import type { OutboxSchema } from '../outbox/outbox-schema.js';

type Counts = { -readonly [Key in keyof TopicRate]: TopicRate[Key] };
type Row = Omit<TopicRate, 'topic' | 'minute'> & { topic: string | Buffer; minute: Date };

const MINUTE_MS = 60_000;
const FLUSH_DELAY_MS = 10_000;

const ADD = {
  postgresql: `ON CONFLICT (topic, minute) DO UPDATE SET
    delivered = rookery_outbox_rates.delivered + excluded.delivered,
    failed = rookery_outbox_rates.failed + excluded.failed`,
  mysql: `ON DUPLICATE KEY UPDATE
    delivered = delivered + VALUES(delivered), failed = failed + VALUES(failed)`,
};

/** Counts attempts by topic and minute, and now and then adds its counts to those of the others. */
export class OutboxRates {
  /** By minute, then by topic. Without the table they stay here. */
  #unwritten = new Map<number, Map<string, Counts>>();
  #timer: NodeJS.Timeout | undefined;
  #flushing: Promise<void> = Promise.resolve();
  #prunedAt = 0;
  #isClosed = false;

  constructor(
    private readonly connection: SqlConnection,
    private readonly schema: OutboxSchema,
  ) {
    connection.runtime.shutdown.on('flush', () => {
      this.#isClosed = true;
      return this.#flush();
    });
  }

  count(topic: string, outcome: 'delivered' | 'failed'): void {
    this.#countsOf(topic, this.#minute)[outcome]++;
    if (this.#timer || this.#isClosed) return;
    const later = () => setTimeout(() => void this.#flush(), FLUSH_DELAY_MS).unref();
    this.#timer = this.connection.runtime.detached(later);
  }

  async list(): Promise<{ rates: TopicRate[]; isShared: boolean }> {
    await this.#flush();
    if ((await this.schema.version()) < 2) return { rates: this.#own(), isShared: false };
    const text = `SELECT topic, minute, delivered, failed FROM rookery_outbox_rates
      WHERE minute >= $1 AND minute <= $2`;
    const values = [new Date(this.#firstMinute), new Date(this.#minute)];
    const { rows } = await this.connection.queryApart<Row>({ text, values }, 'independent');
    const rates = rows.map((row) => ({
      ...row,
      topic: row.topic.toString(),
      minute: row.minute.getTime(),
    }));
    return { rates, isShared: true };
  }

  #flush(): Promise<void> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    // The relay reports an outage. Here it only leaves a gap in a chart.
    return (this.#flushing = this.#flushing.then(() => this.#write()).catch(() => undefined));
  }

  async #write(): Promise<void> {
    for (const minute of this.#unwritten.keys()) {
      if (minute < this.#firstMinute) this.#unwritten.delete(minute);
    }
    if (this.#unwritten.size === 0 || (await this.schema.version()) < 2) return;
    // In one order, so that two processes do not deadlock.
    const rates = this.#own().sort((a, b) => a.minute - b.minute || (a.topic < b.topic ? -1 : 1));
    this.#unwritten = new Map();
    const places = rates.map((_, row) => `(${[1, 2, 3, 4].map((n) => `$${4 * row + n}`).join()})`);
    await this.#send(
      `INSERT INTO rookery_outbox_rates (topic, minute, delivered, failed)
       VALUES ${places.join()} ${ADD[this.connection.dialect]}`,
      rates.flatMap((it) => [it.topic, new Date(it.minute), it.delivered, it.failed]),
    );
    if (this.#prunedAt === this.#minute) return;
    this.#prunedAt = this.#minute;
    await this.#send('DELETE FROM rookery_outbox_rates WHERE minute < $1', [
      new Date(this.#firstMinute),
    ]);
  }

  #send(text: string, values: unknown[]): Promise<unknown> {
    return this.connection.queryApart({ text, values }, 'independent');
  }

  #own(): Counts[] {
    return [...this.#unwritten.values()].flatMap((topics) => [...topics.values()]);
  }

  #countsOf(topic: string, minute: number): Counts {
    let topics = this.#unwritten.get(minute);
    if (!topics) this.#unwritten.set(minute, (topics = new Map<string, Counts>()));
    let counts = topics.get(topic);
    if (!counts) topics.set(topic, (counts = { topic, minute, delivered: 0, failed: 0 }));
    return counts;
  }

  get #minute(): number {
    return Math.floor(this.connection.runtime.clock.now() / MINUTE_MS) * MINUTE_MS;
  }

  get #firstMinute(): number {
    return this.#minute - (RATE_MINUTES - 1) * MINUTE_MS;
  }
}
