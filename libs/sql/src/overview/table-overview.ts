import {
  OutboxOverview,
  type MessageFilter,
  type OutboxMessageSummary,
  type TopicState,
} from '#core';
import type { SqlConnection } from '../connection/sql-connection.js';
import { LOCK_TOPIC } from '../locks/lock-table.js';
import type { OutboxMonitor } from '../outbox/outbox-monitor.js';
import { AHEAD, Stage } from '../outbox/outbox-row.js';
import type { OutboxSchema } from '../outbox/outbox-schema.js';
import type { OutboxRates } from './outbox-rates.js';

/** MySQL gives a key as bytes, and PostgreSQL a count as text. */
type Text = string | Buffer;
type Count = number | string;

interface TopicRow extends Record<'total' | 'running' | 'later' | 'dead', Count> {
  topic: Text;
  waiting_since: Date | null;
}

interface MessageRow {
  id: Text;
  topic: Text;
  attempts: number;
  claim: Text | null;
  dead_at: Date | null;
  last_error: string | null;
  payload?: string;
}

const MAX_PAYLOAD_CHARACTERS = 2000;
/** `$1` is the time. A message that was claimed ahead still waits, as does one whose lease ended. */
const IS_RUNNING = `claim IS NOT NULL AND claim NOT LIKE '%:${AHEAD}' AND available_at > $1`;
/** The claims of release 0.1 do not start with their time. */
const CLAIMED_AT = /^\d{9,15}(?=-)/;

/** What the operations page reads from the outbox's tables. */
export class TableOverview extends OutboxOverview {
  constructor(
    private readonly connection: SqlConnection,
    private readonly schema: OutboxSchema,
    private readonly monitor: OutboxMonitor,
    private readonly counted: OutboxRates,
  ) {
    super();
  }

  async topics(): Promise<TopicState[]> {
    const rows = await this.#select<TopicRow>(
      `topic, count(*) AS total, count(dead_at) AS dead,
       count(CASE WHEN ${IS_RUNNING} THEN 1 END) AS running,
       count(CASE WHEN claim IS NULL AND available_at > $1 THEN 1 END) AS later,
       min(CASE WHEN available_at <= $1 THEN available_at END) AS waiting_since`,
      `topic <> '${LOCK_TOPIC}' GROUP BY topic`,
      [this.#now],
    );
    return rows.map((row) => {
      const [running, delayed, dead] = [Number(row.running), Number(row.later), Number(row.dead)];
      const waiting = Number(row.total) - running - delayed - dead;
      const waitingSince = row.waiting_since?.getTime();
      return { topic: row.topic.toString(), waiting, running, delayed, dead, waitingSince };
    });
  }

  running(filter: MessageFilter): Promise<OutboxMessageSummary[]> {
    return this.#messages(filter, IS_RUNNING, 'claim, position', [this.#now]);
  }

  deadLetters(filter: MessageFilter): Promise<OutboxMessageSummary[]> {
    return this.#messages(filter, 'dead_at IS NOT NULL', 'dead_at DESC, position DESC', []);
  }

  rates(): ReturnType<OutboxOverview['rates']> {
    return this.counted.list();
  }

  count(topic: string, outcome: 'delivered' | 'failed'): void {
    this.counted.count(topic, outcome);
  }

  retry(id: string): Promise<boolean> {
    return this.monitor.retry(id);
  }

  discard(id: string): Promise<boolean> {
    return this.monitor.discard(id);
  }

  async #messages(filter: MessageFilter, condition: string, order: string, given: unknown[]) {
    const values = [...given];
    const ofTopic = filter.topic === undefined ? '' : `AND topic = $${values.push(filter.topic)}`;
    const payload = `, substr(payload, 1, ${MAX_PAYLOAD_CHARACTERS}) AS payload`;
    const rows = await this.#select<MessageRow>(
      `id, topic, attempts, claim, dead_at, last_error ${filter.withPayloads ? payload : ''}`,
      `${condition} ${ofTopic} ORDER BY ${order} LIMIT $${values.push(filter.limit)}`,
      values,
    );
    return rows.map((row) => ({
      id: row.id.toString(),
      topic: row.topic.toString(),
      attempts: row.attempts,
      at: row.dead_at?.getTime() ?? claimedAt(row.claim),
      reason: row.last_error ?? undefined,
      payload: row.payload?.toString(),
    }));
  }

  async #select<Row>(columns: string, rest: string, values: unknown[]): Promise<Row[]> {
    const version = await this.schema.version();
    if (version === 0) return [];
    const unfinished = version === 1 ? '' : `stage <> ${Stage.finished} AND`;
    const text = `SELECT ${columns} FROM rookery_outbox WHERE ${unfinished} ${rest}`;
    return (await this.connection.queryApart<Row>({ text, values }, 'independent')).rows;
  }

  get #now(): Date {
    return new Date(this.connection.runtime.clock.now());
  }
}

function claimedAt(claim: Text | null): number | undefined {
  const [time] = CLAIMED_AT.exec(claim?.toString() ?? '') ?? [];
  return time === undefined ? undefined : Number(time);
}
